"""Names decide, and every guess can be overruled. Each remedy that a message gives is followed."""

import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cospike.errors import InputError
from cospike.locations import Location
from cospike.reading.names import reconcile
from lab_files import read_views

SAMPLES = [f"P{j:02d}" for j in range(12)]


@pytest.fixture
def table(rng, tmp_path, monkeypatch):
    """Twelve samples, beside a second view that is saved as B.csv."""
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(rng.normal(size=(12, 4)), SAMPLES).add_prefix("m").to_csv("B.csv")
    return pd.DataFrame(rng.normal(8, size=(12, 9)).round(3), SAMPLES, list("abcdefghi"))


def first_view(file, **options):
    return next(iter(read_views([file, "B.csv"], **options).values()))


@pytest.mark.parametrize(
    ("ours", "theirs", "are_merged"),
    [
        ("902.5", "902.50", True),
        ("902.5", "X902.50", True),
        ("900", "900.00", True),
        ("CD4+", "CD4.", True),
        ("P-01", "P/01", True),
        ("CD4+", "CD4-", False),
        ("<5", ">5", False),
        ("90", "900", False),
        ("-1.5", "1.5", False),
    ],
)
def test_spellings_are_merged_only_where_nothing_is_lost(ours, theirs, are_merged):
    assert any(reconcile([[ours], [theirs]])) == are_merged


@given(st.lists(st.sets(st.text("X01.+-_a", min_size=1, max_size=4), max_size=8).map(sorted), min_size=2, max_size=3))
def test_merging_keeps_the_names_of_one_file_apart(lists):
    for names, changes in zip(lists, reconcile(lists)):
        assert len({changes.get(name, name) for name in names}) == len(names)


@pytest.mark.parametrize("step", [2.5, -2.5])
def test_wavelengths_name_the_features_along_either_axis(table, step):
    table.columns = [str(900.0 + step * i) for i in range(9)]
    table.T.to_csv("A.csv", index_label="nm")
    pd.testing.assert_frame_equal(first_view("A.csv"), table)
    table.to_csv("A.csv", index=False)
    pd.testing.assert_frame_equal(first_view("A.csv"), table)


def test_a_text_column_takes_only_itself_out_and_keep_brings_back_any(table):
    saved = table.assign(batch=[1, 2] * 6)
    saved.insert(3, "sex", ["F", "M", "M"] * 4)
    saved.to_csv("A.csv")
    pd.testing.assert_frame_equal(first_view("A.csv"), table)
    kept = first_view("A.csv", keep=["sex", "batch"])
    assert kept["sex=M"].tolist() == [0, 1, 1] * 4 and kept["batch"].tolist() == [1, 2] * 6
    with pytest.raises(InputError, match="--keep: no file has a row or column 'gender'"):
        first_view("A.csv", keep=["gender"])


@pytest.mark.parametrize("first", ["sample", "feature", "view"])
def test_a_long_table_keeps_features_and_views_that_are_called_total(table, first):
    table = table.rename(columns={"a": "total", "b": "mean"})
    long = (
        pd.concat([table, table.sum().to_frame("Total").T])
        .reset_index(names="sample")
        .melt("sample", var_name="feature")
    )
    long.assign(view="mean").set_index(first).to_csv("A.csv")
    pd.testing.assert_frame_equal(read_views(["A.csv", "B.csv"])["mean"], table)


def test_counts_without_their_zeros_get_an_offer_that_works(table, rng):
    counts = pd.DataFrame(rng.poisson(1.5, table.shape), table.index, table.columns)
    counts.reset_index(names="sample").melt("sample", var_name="feature").query("value > 0").to_csv(
        "A.csv", index=False
    )
    notes = []
    assert first_view("A.csv", note=notes.append).isna().any(axis=None) and "--absent-rows zero" in " ".join(notes)
    assert first_view("A.csv", absent_rows="zero").loc[SAMPLES].equals(counts.astype(float))


def test_the_advice_on_a_suffix_works_in_either_order_of_the_files(table):
    table.add_suffix("-01", axis=0).T.to_csv("A.tsv", sep="\t", index_label="sample")
    for files in (["A.tsv", "B.csv"], ["B.csv", "A.tsv"]):
        with pytest.raises(InputError, match="give --samples-in") as error:
            read_views(files)
        pd.testing.assert_frame_equal(read_views(files, samples_in=str(error.value).split()[-1])["A"], table)


def test_one_column_and_truth_values_are_read_and_classes_are_named_as_such(table):
    table[["a"]].to_csv("one.csv", index=False)
    assert first_view("one.csv")["a"].tolist() == table["a"].tolist()
    (table > 8).to_csv("truth.csv")
    pd.testing.assert_frame_equal(first_view("truth.csv"), (table > 8).astype(float))
    pd.Series(["case", "control"] * 6, SAMPLES, name="class").to_csv("class.csv")
    with pytest.raises(InputError, match="only text such as 'case'"):
        first_view("class.csv")


def test_sheets_and_names_are_chosen_but_an_existing_path_wins(table):
    with pd.ExcelWriter("book.xlsx") as book:
        table.to_excel(book, sheet_name="one")
        (2 * table).add_prefix("x").to_excel(book, sheet_name="two")
    views = read_views(["book.xlsx:two", "rna=book.xlsx:one"])
    assert list(views) == ["two", "rna"] and np.allclose(views["two"], 2 * views["rna"].to_numpy())
    with pytest.raises(InputError, match="no sheet 'three'; it has 'one', 'two'"):
        first_view("book.xlsx:three")
    table.to_csv("dose=B.csv")
    assert str(Location.parse("dose=B.csv").path) == "dose=B.csv" and Location.parse("x=B.csv").view == "x"


def test_nan_in_a_workbook_is_missing_and_infinity_names_its_cell(table):
    table.iloc[2, 3] = 12345
    table.to_excel("clean.xlsx")
    for word in (b"NaN", b"-INF"):
        with zipfile.ZipFile("clean.xlsx") as clean, zipfile.ZipFile(f"{word.decode()}.xlsx", "w") as odd:
            for name in clean.namelist():
                odd.writestr(name, re.sub(rb"<v>12345(\.0)?</v>", b"<v>" + word + b"</v>", clean.read(name)))
    pd.testing.assert_frame_equal(first_view("NaN.xlsx"), table.replace(12345, np.nan))
    with pytest.raises(InputError, match=r"row 4, column 5 \(d\): '-inf' is infinite"):
        first_view("-INF.xlsx")
