"""What a sample is: dates, names that span columns or rows, and several quantities for each."""

import shlex
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import cospike
from cospike.cli import main
from cospike.errors import InputError
from cospike.reading.dates import ambiguous_date, in_iso_form
from cospike.reading.sizes import unpacked_bytes
from lab_files import packed, read_views

DAYS = pd.date_range("2024-01-01", periods=24)


@pytest.fixture
def table(rng, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return pd.DataFrame(rng.normal(size=(24, 6)).round(3), [f"S{j:02d}" for j in range(24)], list("uvwxyz"))


def assert_paired(table, *files, **options):
    """The second file holds twice the first, so rows that are paired rightly show that."""
    first, second = read_views(files, **options).values()
    assert first.shape == second.shape == table.shape
    assert np.allclose(first, table) and np.allclose(second.loc[first.index], 2 * table)
    return first


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%Y", "%Y/%m/%d"])
@pytest.mark.parametrize("file", ["a.csv", "a.xlsx", "a.parquet"])
def test_a_date_is_one_sample_in_any_file(table, file, form):
    table.index = DAYS
    {"a.csv": table.to_csv, "a.xlsx": table.to_excel, "a.parquet": table.to_parquet}[file](file)
    (2 * table)[::-1].to_csv("b.csv", date_format=form)
    assert assert_paired(table, file, "b.csv").index[1] == "2024-01-02"


@given(st.lists(st.dates(pd.Timestamp("1900").date(), pd.Timestamp("2200").date()), min_size=1), st.booleans())
def test_dates_are_read_rightly_or_called_ambiguous(days, is_day_first):
    labels = [day.strftime("%d/%m/%Y" if is_day_first else "%m/%d/%Y") for day in days]
    assert in_iso_form(labels) == (labels if ambiguous_date(labels) else list(map(str, days)))


def test_dates_in_doubt_never_make_the_other_axis_the_samples(table):
    table.index = pd.date_range("2024-01-01", periods=24, freq="MS")
    table.to_csv("a.csv", date_format="%d/%m/%Y")
    (2 * table).to_csv("b.csv", date_format="%d/%m/%Y")
    assert_paired(table, "a.csv", "b.csv")
    for form in ("%m/%d/%Y", "%Y-%m-%d"):
        table.to_csv("b.csv", date_format=form)
        with pytest.raises(InputError, match="'01/02/2024' can be read in two ways"):
            read_views(["a.csv", "b.csv"])
    table.shift(14, "D").to_csv("a.csv")
    with pytest.raises(InputError, match="has the dates '2024-01-15'"):
        read_views(["a.csv", "b.csv"])


def test_parquet_keeps_its_types_titles_and_null_rows(table):
    table.iloc[3] = np.nan
    table.columns = ["7157", "1017", "348", "180.06", "207", "5728"]
    unnamed = table.reset_index(drop=True)
    unnamed.to_parquet("a.parquet")
    unnamed.map(lambda x: Decimal(str(x)), na_action="ignore").to_feather("b.feather")
    for view in read_views(["a.parquet", "b.feather"]).values():
        pd.testing.assert_frame_equal(view, unnamed)


@pytest.mark.parametrize("names", [pd.period_range("2019-01", periods=24, freq="M"), [b"S%d" % j for j in range(24)]])
def test_periods_and_bytes_are_names_also_in_a_folder(table, names):
    table.set_axis(names).assign(plate=[0] * 12 + [1] * 12).to_parquet("a.parquet", partition_cols=["plate"])
    (2 * table).add_prefix("b").set_axis([name.decode() if isinstance(name, bytes) else name for name in names])[
        ::-1
    ].to_csv("b.csv")
    assert_paired(table, "a.parquet", "b.csv")


KEYS = {
    "text": {"participant_id": [f"sub-{j // 2}" for j in range(24)], "session": ["pre", "post"] * 12},
    "numbers": {"year": np.repeat([2001, 2002], 12), "month": [*range(1, 13)] * 2},
}


@pytest.mark.parametrize("has_row_numbers", [False, True])
@pytest.mark.parametrize("keys", KEYS)
def test_a_name_spans_columns(table, keys, has_row_numbers):
    for file, values, step in (("a.csv", table, 1), ("b.csv", 2 * table.add_prefix("b"), -1)):
        saved = pd.DataFrame(KEYS[keys]).join(values.reset_index(drop=True))
        saved[::step].reset_index(drop=True).to_csv(file, index=has_row_numbers)
    assert_paired(table, "a.csv", "b.csv")
    assert_paired(table, "a.csv", "b.csv", id_column=list(KEYS[keys]))


def test_labels_and_groups_follow_a_name_that_spans_columns(table, capsys, caplog):
    keys = pd.DataFrame(KEYS["text"])
    keys.join(table.reset_index(drop=True)).to_csv("a.csv", index=False)
    keys.assign(arm=["Control", "control", "case", "case"] * 6)[::-1].to_csv("labels.csv", index=False)
    keys.assign(b=np.arange(24) % 5, c=np.arange(24) % 7)[::-1].to_csv("b.csv", index=False)
    main(["fit", "a.csv", "b.csv", "--labels", "labels.csv", "--outcome", "arm"])
    assert "2 classes ('case', 'control')" in caplog.text.lower()
    assert "'participant_id' was taken as the groups" in caplog.text
    assert cospike.load("cospike_fit").sample_names_[0] == "sub-0_pre"


def test_rows_are_not_matched_by_position_against_their_names(table):
    for file, values, step in (("a.csv", table, 1), ("b.csv", 2 * table.add_prefix("b"), -1)):
        values.assign(site=["north", "south", "east"][::step] * 8).reset_index(drop=True).to_csv(file)
    with pytest.raises(InputError, match=r"column 'site' disagrees.*--ignore 'site'"):
        read_views(["a.csv", "b.csv"])
    assert_paired(table, "a.csv", "b.csv", ignore=["site"])


def test_empty_rows_in_different_places_stop_a_match_by_position(table):
    for file, row in (("a.csv", "S03"), ("b.csv", "S20")):
        table.drop(row).reindex(table.index).add_prefix(file).to_csv(file, index=False)
    with pytest.raises(InputError, match="empty rows in different places"):
        read_views(["a.csv", "b.csv"])


@pytest.mark.parametrize(
    ("ours", "other", "choice"),
    [("{}_num", "{}_frac", "num"), ("{} MaxLFQ Intensity", "{} Intensity", "MaxLFQ"), ("TPM.{}", "FPKM.{}", "TPM")],
)
def test_quantities_are_not_samples(table, ours, other, choice):
    pd.concat([table.rename(ours.format), 3 * table.rename(other.format)]).T.to_csv("a.csv")
    (2 * table).add_prefix("b").to_csv("b.csv")
    with pytest.raises(InputError, match=rf"several quantities for each sample: .*{choice}.*--quantity"):
        read_views(["a.csv", "b.csv"])
    assert_paired(table, "a.csv", "b.csv", quantity=[choice])


@pytest.mark.parametrize(("parts", "options"), [("pre post", {}), ("1 2", {}), ("raw norm", {"quantity": ["none"]})])
def test_visits_and_replicates_are_samples(table, parts, options):
    table.index = [f"P{j}_{part}" for j in range(12) for part in parts.split()]
    table.T.to_csv("a.csv")
    (2 * table).add_prefix("b").T.to_csv("b.csv")
    assert_paired(table, "a.csv", "b.csv", **options)


def test_an_empty_column_is_no_sample_and_a_constant_one_no_feature(table):
    saved = table.T.reset_index(names="name")
    saved.insert(0, "database_id", ["DB1", "", "DB3", "DB4", "DB5", "DB6"])
    saved.insert(12, "charge", np.nan)
    saved.to_csv("a.csv", index=False)
    (2 * table).add_prefix("b").assign(numOtus=6).to_csv("b.csv")
    assert list(assert_paired(table, "a.csv", "b.csv")) == list(table)


@pytest.mark.parametrize("file", ["a.csv", "a.xlsx", "a.parquet"])
@pytest.mark.parametrize("title", [None, "sample"])
def test_two_header_rows_name_a_feature_together(table, file, title):
    (2 * table).to_csv("b.csv")
    table.columns = pd.MultiIndex.from_product([[-5.0, 5.0], [100.0, 110.5, 120.0]], names=["lat", "lon"])
    table.index.name = title
    {"a.csv": table.to_csv, "a.xlsx": table.to_excel, "a.parquet": table.to_parquet}[file](file)
    assert list(assert_paired(table, file, "b.csv"))[1:4] == ["-5_110.5", "-5_120", "5_100"]


def test_a_far_cell_costs_no_memory(table):
    (2 * table).add_prefix("b").to_csv("b.csv")
    table.to_excel("a.xlsx")
    book = openpyxl.load_workbook("a.xlsx")
    book.active["XFD1048576"].font = openpyxl.styles.Font(bold=True)
    book.save("a.xlsx")
    assert_paired(table, "a.xlsx", "b.csv")
    book.active["XFD1048576"] = "x"
    book.save("a.xlsx")
    with pytest.raises(InputError, match="extends to XFD1048576"):
        read_views(["a.xlsx", "b.csv"])


def test_the_size_of_a_file_counts_its_cells_and_not_its_packed_bytes(table):
    zeros = pd.DataFrame(np.zeros((20_000, 50))).add_prefix("x")
    zeros.to_parquet("a.parquet")
    zeros.to_csv("a.csv")
    assert unpacked_bytes(Path("a.parquet")) == 8 * zeros.size
    for how in ("gz", "bz2", "zip"):
        assert unpacked_bytes(packed(Path("a.csv"), how)) == pytest.approx(Path("a.csv").stat().st_size, rel=0.01)


def test_an_xarray_keeps_its_coordinates(table):
    field = xr.DataArray(table.to_numpy().reshape(24, 2, 3), {"time": DAYS, "lat": [0, 5], "lon": [1, 2, 3]})
    series = xr.DataArray(np.sin(table.to_numpy()), {"time": DAYS, "station": list(table)})
    fit = cospike.MultiViewAMP(random_state=0).fit([field[:20], series[4:]])
    assert fit.sample_names_.equals(DAYS) and fit.n_matched_ == 16 and fit.feature_names_in_[0][1] == (0, 2)


def test_input_past_the_address_space_is_refused_before_it_is_read(table):
    np.lib.format.open_memmap("a.npy", "w+", np.int8, (30_000, 20_000))
    table.to_csv("b.csv")
    program = shlex.join([sys.executable, "-c", "from cospike.cli import main; main()"])
    command = f"ulimit -v 3000000; OMP_NUM_THREADS=1 {program} fit a.npy b.csv"
    done = subprocess.run(["bash", "-c", command], capture_output=True, text=True, check=False)
    assert "a.npy has 600,000,000 values, so it needs 4.8 GB" in done.stderr
