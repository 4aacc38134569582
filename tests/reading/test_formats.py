"""The formats that declare their layout, clean and as people save them, and what they could hide."""

import re
import zipfile

import anndata
import h5py
import mudata
import numpy as np
import openpyxl
import pandas as pd
import pytest

import studies
from cospike import MultiViewAMP
from cospike.errors import InputError
from lab_files import packed, read_views

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture
def table(rng, tmp_path):
    samples = [f"P-{j:02d}" for j in rng.permutation(9)]
    table = pd.DataFrame(rng.poisson(200, (9, 6)) + 0.25, samples, studies.words(rng, 6))
    table.add_prefix("other").sort_index().to_csv(tmp_path / "other.csv")
    return table


def read(path, notes=None, **options):
    found = read_views([path, path.with_name("other.csv")], print if notes is None else notes.append, **options)
    return next(iter(found.values()))


def through_a_spreadsheet(text, separator):
    """Every row at the same width."""
    rows = [re.split(" " if text.startswith("FID") else "\t|,", line) for line in text.splitlines()]
    width = max(map(len, rows)) + 1
    return "".join(separator.join(row + [""] * (width - len(row))) + "\r\n" for row in rows)


SAVED = {
    "clean": str.encode,
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "unicode text": lambda text: through_a_spreadsheet(text, "\t").encode("utf-16"),
    "csv": lambda text: through_a_spreadsheet(text, ",").encode(),
    "decimal commas": lambda text: through_a_spreadsheet(text, ";").replace(".25", ",25").encode(),
    "title and footnote": lambda text: f"My study\n\n{text}\nEnd\n".encode(),
}


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("writer", studies.DECLARED_TEXT)
def test_text_formats_as_people_save_them(writer, form, table, tmp_path):
    path = writer(table, tmp_path / "a")
    path.write_bytes(SAVED[form](path.read_text()))
    pd.testing.assert_frame_equal(read(packed(path, "gz")), table)


@pytest.mark.parametrize("writer", studies.DECLARED_TEXT)
def test_a_stray_word_is_named_and_can_be_declared_missing(writer, table, tmp_path):
    table.iloc[2, 3] = 777.5
    path = writer(table, tmp_path / "a")
    path.write_text(path.read_text().replace("777.5", "failed"))
    with pytest.raises(InputError, match=r"row \d+, column \d+ .*'failed' is text"):
        read(path)
    pd.testing.assert_frame_equal(read(path, missing=["failed"]), table.replace(777.5, np.nan))


@pytest.mark.parametrize("writer", [studies.maxquant, studies.gct_1_2])
def test_a_row_of_totals_is_no_feature(writer, table, tmp_path):
    path = writer(table, tmp_path / "a")
    path.write_text(path.read_text() + "Total" + "\t9" * path.read_text().splitlines()[-1].count("\t"))
    assert read(path).equals(table)


def test_a_gct_that_was_cut_short_is_refused(table, tmp_path):
    path = studies.gct_1_3(table, tmp_path / "a")
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    with pytest.raises(InputError, match="states 6 x 9 values, but the file has 5 x 9"):
        read(path)


def test_a_long_table_with_views_gaps_and_a_repeat(table, tmp_path):
    rows = table.reset_index(names="sample").melt("sample", var_name="feature").assign(group="all")
    rows = rows.assign(view=np.where(rows.feature.isin(table.columns[:2]), "rna", "protein"))
    rows[:-1].to_csv(path := tmp_path / "long.csv")
    table.iloc[-1, -1] = np.nan
    found = read_views([path])
    assert found["rna"].equals(table.iloc[:, :2]) and found["protein"].equals(table.iloc[:, 2:])
    pd.concat([rows, rows[:1]]).to_csv(path)
    with pytest.raises(InputError, match=r"row 56: the sample 'P-\d+' already has a value"):
        read_views([path])


def test_a_long_table_under_other_titles_is_told_what_it_needs(table, tmp_path):
    table.reset_index(names="id").melt("id", var_name="gene", value_name="n").to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(InputError, match="the titles sample, feature and value"):
        read(tmp_path / "a.csv")


def test_cell_ranger_has_a_view_for_each_type_of_feature(table, tmp_path):
    found = read_views([studies.cell_ranger(table, tmp_path / "a", ["Gene Expression"] * 4 + ["Peaks"] * 2)])
    assert found["Gene Expression"].equals(table.iloc[:, :4]) and found["Peaks"].equals(table.iloc[:, 4:])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_matrix_market_file_that_says_integer_is_not_truncated(encoding, table, tmp_path):
    table.iloc[0, :2] = 2.75, 1e5
    path = studies.matrix_market(table, tmp_path / "a")
    path.write_text(path.read_text().replace("real", "integer").replace("1E5", "1e+05"))
    for file in tmp_path.glob("a_*"):
        file.write_text(file.read_text(), encoding, newline="\r\n")
    pd.testing.assert_frame_equal(read(path), table)
    path.write_text(path.read_text(encoding).replace("2.75", "2,75"))
    with pytest.raises(InputError, match=r"'1 1 2,75' is not an entry"):
        read(path)


def test_barcodes_are_kept_whether_the_features_are_the_series_own_or_absent(table, tmp_path):
    path = studies.matrix_market(table, tmp_path / "a")
    studies.matrix_market(table.add_prefix("unrelated"), tmp_path / "b")
    (tmp_path / "a_features.tsv").rename(tmp_path / "series_features.tsv")
    pd.testing.assert_frame_equal(read(path), table)
    (tmp_path / "series_features.tsv").unlink()
    pd.testing.assert_frame_equal(read(path), table.set_axis(range(6), axis=1))


def test_an_h5ad_from_before_anndata_0_7_keeps_its_names(table, tmp_path):
    with h5py.File(tmp_path / "a.h5ad", "w") as file:
        file["X"] = table.to_numpy()
        file["obs"], file["var"] = (np.array([(name,) for name in axis], [("index", "S8")]) for axis in table.axes)
    pd.testing.assert_frame_equal(read(tmp_path / "a.h5ad"), table)


def test_modalities_that_are_different_samples_are_refused(table, tmp_path):
    cohorts = mudata.MuData({name: anndata.AnnData(table) for name in "ab"}, axis=1)
    cohorts.write(tmp_path / "a.h5mu")
    with pytest.raises(InputError, match="axis=1"):
        read_views([tmp_path / "a.h5mu"])
    with pytest.raises(InputError, match="axis=1"):
        MultiViewAMP().fit(cohorts)


def test_a_modality_without_a_matrix_is_left_out(table, tmp_path):
    bare, notes = anndata.AnnData(obs=pd.DataFrame(index=table.index)), []
    mudata.MuData({"airr": bare, "a": anndata.AnnData(table)}).write(tmp_path / "a.h5mu")
    assert read(tmp_path / "a.h5mu", notes).equals(table) and "'airr' has no matrix X" in " ".join(notes)


def with_stored_formula(table, path, value, awaits_calculation):
    """XlsxWriter stores 0 with a formula, and asks for a calculation on opening. Excel stores the result."""
    table.to_excel(path)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet, book = "xl/worksheets/sheet1.xml", "xl/workbook.xml"
    members[sheet] = re.sub(r'<c r="C4".*?</c>', f'<c r="C4"><f>B4*2</f><v>{value}</v></c>', members[sheet])
    members[book] = re.sub(r"<calcPr.*?>", f'<calcPr fullCalcOnLoad="{int(awaits_calculation)}"/>', members[book])
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return path


def test_formulas_that_were_never_calculated_are_not_read_as_zeros(table, tmp_path):
    path, notes = tmp_path / "a.xlsx", []
    with pytest.raises(InputError, match="cell C4: holds a formula that was never calculated"):
        read(with_stored_formula(table, path, 0, True))
    assert read(with_stored_formula(table, path, 5.5, True), notes).iloc[2, 1] == 5.5 and not notes
    assert read(with_stored_formula(table, path, 0, False), notes).iloc[2, 1] == 0 and "'C4' store 0" in notes[0]


def test_hidden_and_merged_cells_are_told(table, tmp_path):
    book, notes = openpyxl.load_workbook(path := studies.workbook(table, tmp_path / "a")), []
    book.active.row_dimensions[3].hidden = book.active.column_dimensions["D"].hidden = True
    book.active.merge_cells("B5:C5")
    book.save(path)
    table.iloc[3, 1] = np.nan
    assert read(path, notes).equals(table)
    assert all(part in " ".join(notes) for part in ("hidden rows ('3')", "hidden columns ('4')", "cells ('B5:C5')"))
