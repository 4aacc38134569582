"""A file as people save it reads the same as a clean one, and a bad one is named with its row and column."""

import re

import anndata
import mudata
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from cospike.errors import InputError
from cospike.reading import numbers, unpacking
from cospike.text import detect_encoding
from lab_files import read_views

CLEAN = "sample,größe,b c,d\ns1,1.5,-2,1200.25\nJosé,0.125,,3\ns3,2e-3,4,5.5\ns4,7,8.75,9\n"
EXPECTED = pd.DataFrame(
    [[1.5, -2, 1200.25], [0.125, np.nan, 3], [0.002, 4, 5.5], [7, 8.75, 9]],
    ["s1", "José", "s3", "s4"],
    ["größe", "b c", "d"],
)
SEMICOLONS = CLEAN.replace(",", ";")
SAVED = {
    "clean": CLEAN,
    **{encoding: CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-32", "cp1252")},
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace("b c", '"b c"').replace(",,", ",NA,").replace(",", "  "),
    "padded": CLEAN.replace(",", " , "),
    "declared separator": "sep=;\n" + SEMICOLONS,
    "decimal commas": SEMICOLONS.replace(".", ","),
    "thousands": SEMICOLONS.replace(".", ",").replace("1200", "1.200"),
    "quoted decimal commas": re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "minus sign": CLEAN.replace(",-2", ",\u22122"),
    **{f"missing as {word}": CLEAN.replace(",,", f",{word},") for word in ("NA", "NaN", "#N/A", "null", "-", ".")},
    "title": "My study, 2024\n\n" + CLEAN,
    "padded title": "My study,,,\n,,,\n" + CLEAN,
    "comment": "# made by a, b, c, d\n" + CLEAN,
    "header with a hash": CLEAN.replace("sample", "#OTU ID"),
    "empty rows and columns": "".join(f",{line},,\n,,,,,,\n\n" for line in CLEAN.splitlines()),
    "footnote": CLEAN + "\nValues in mg\n",
    "total": CLEAN + "Total,8.627,10.75,1217.75\n",
    "R's short header": CLEAN.removeprefix("sample,"),
    "decomposed accent": CLEAN.replace("é", "e\u0301"),
    "names in the last column": EXPECTED.assign(sample=EXPECTED.index).to_csv(index=False),
    "numbered rows beside the names": EXPECTED.reset_index(names="Sample ID").to_csv(),
    "samples in columns": EXPECTED.T.to_csv(),
}


def read(tmp_path, content, name="a.csv", **options):
    """The file, beside a clean one with the same samples."""
    if content is not None:
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    EXPECTED.add_prefix("other").to_csv(tmp_path / "b.csv")
    return read_views([tmp_path / name, tmp_path / "b.csv"], **options)["a"]


@pytest.mark.parametrize("form", SAVED)
def test_text_files(tmp_path, form):
    pd.testing.assert_frame_equal(read(tmp_path, SAVED[form]), EXPECTED)


def test_both_files_with_samples_in_columns_and_a_feature_in_common(tmp_path):
    EXPECTED.T.to_csv(tmp_path / "a.csv")
    EXPECTED.set_axis(["d", "e", "f"], axis=1).T.to_csv(tmp_path / "b.csv")
    pd.testing.assert_frame_equal(read_views([tmp_path / "a.csv", tmp_path / "b.csv"])["a"], EXPECTED)


def test_workbooks(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame(["About this file"]).to_excel(book, sheet_name="notes", header=False, index=False)
        EXPECTED.to_excel(book, sheet_name="data", startrow=2, startcol=1)
        book.sheets["data"]["B1"] = "A title"
    pd.testing.assert_frame_equal(read(tmp_path, None, "a.xlsx"), EXPECTED)


def test_files_without_names_go_by_position(tmp_path):
    np.save(tmp_path / "a.npy", EXPECTED)
    np.savetxt(tmp_path / "a.txt", EXPECTED)
    for name in ("a.npy", "a.txt"):
        pd.testing.assert_frame_equal(read(tmp_path, None, name), EXPECTED.set_axis(range(3), axis=1))


@pytest.mark.filterwarnings("ignore")
def test_anndata_and_mudata(tmp_path):
    anndata.settings.allow_write_nullable_strings = True
    a, b = anndata.AnnData(EXPECTED), anndata.AnnData(EXPECTED.add_prefix("other"))
    a.X = sparse.csr_matrix(a.X)
    a.write_h5ad(tmp_path / "a.h5ad")
    mudata.MuData({"a": a, "b": b}).write(tmp_path / "both.h5mu")
    for found in (read(tmp_path, None, "a.h5ad"), read_views([tmp_path / "both.h5mu"])["a"]):
        pd.testing.assert_frame_equal(found, EXPECTED)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("s4", "s1"), r"a.csv, row 5, column 1: the sample name 's1' is already in row 2"),
        (EXPECTED.rename({"s4": "s1"}).T.to_csv(), r"a.csv, row 1, column 5: the sample name 's1' is already"),
        (CLEAN.replace("s4", ""), r"a.csv, row 5, column 1: the sample has no name"),
        (
            CLEAN.replace("\n", "\nx").removesuffix("x"),
            r"a.csv shares no sample name.*a.csv, column 1: 'xs1'.*b.csv, column 1: 's1'",
        ),
        (CLEAN.replace("8.75", "high"), r"a.csv, row 5, column 3 \(b c\): 'high' is text"),
        (CLEAN.replace("5.5", "-Inf"), r"a.csv, row 4, column 4 \(d\): '-Inf' is infinite"),
        (CLEAN.removesuffix(",9\n"), r"a.csv, row 5: has 3 cells"),
        ('id,a\ns1,"1,234"\ns3,5\n', r"'1,234' a decimal mark\? Give --decimal"),
        ("", "a.csv holds no table"),
        (b"\x1f\x8b\x08\x00\x00\x00", "a.csv cannot be unpacked"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "a.csv is not text"),
        (None, "a.csv: no such file"),
    ],
)
def test_bad_files(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize("name", ["a.xlsx", "a.npy", "a.h5ad"])
def test_a_file_that_is_not_what_its_name_says(tmp_path, name):
    with pytest.raises(InputError, match=f"{name} is not"):
        read(tmp_path, CLEAN, name)


def test_options_settle_what_is_ambiguous(tmp_path):
    assert read(tmp_path, 'id,a\ns1,"1,234"\ns3,5\n', decimal=",").iloc[0, 0] == 1.234
    assert read(tmp_path, "id,вес\ns1,1\ns3,5\n".encode("cp1251"), encoding="cp1251").columns[0] == "вес"
    assert read(tmp_path, CLEAN.encode("utf-16-be"), encoding="utf-16-be").equals(EXPECTED)


def test_a_file_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(unpacking, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="at most"):
        read(tmp_path, CLEAN)


@given(st.integers(-(10**12), 10**12))
def test_numbers_in_both_conventions(hundredths):
    english = f"{hundredths / 100:,.2f}"
    german = english.translate(str.maketrans(",.", ".,"))
    assert numbers.parse_number(english, ".") == numbers.parse_number(german, ",") == hundredths / 100


@pytest.mark.parametrize("count", [3, 4, 5])
def test_three_or_more_files_that_share_no_feature(count, tmp_path, rng):
    paths = [tmp_path / f"{letter}.csv" for letter in "abcde"[:count]]
    for path in paths:
        features = [path.stem + letter for letter in "uvwxyz"]
        pd.DataFrame(rng.standard_normal((4, 6)), ["oak", "ash", "elm", "fir"], features).to_csv(path)
    assert [view.shape for view in read_views(paths).values()] == [(4, 6)] * count


@given(st.lists(st.text("aé\u2212µ°蛋ж-1.;", min_size=1, max_size=6), min_size=1, max_size=40))
def test_unicode_is_never_taken_for_another_encoding(tmp_path_factory, cells):
    path = tmp_path_factory.getbasetemp() / "text.csv"
    for encoding in ("utf-8", "utf-16"):
        path.write_text(text := "\n".join(f"S1;OID1;{cell}4.5" for cell in cells), encoding)
        assert path.read_text(detect_encoding(path)) == text
