"""Files as labs have them: annotated, packed, respelt, and in formats of their own."""

import gzip
import tempfile
import zipfile
from pathlib import Path

import anndata
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from cospike.errors import InputError
from cospike.reading import files, unpacking
from cospike.reading.sheet import Options
from cospike.reading.source import opened
from lab_files import packed, read_views, save_10x

SERIES = {"dashes": "P-{:02d}", "digits": "{:04d}", "words": "Patient {}", "Western": "Größe-{}", "Chinese": "患者{}"}
LEGACY = {"Western": ["cp1252", "utf-16"], "Chinese": ["utf-8-sig", "utf-16"]}


def clean_study(rng, series="dashes", samples=14):
    names = [SERIES[series].format(j) for j in rng.permutation(3 * samples)[:samples] + 5]
    rna = pd.DataFrame(rng.poisson(rng.uniform(5, 90, 20), (samples, 20)), names, dtype=float).add_prefix("GENE")
    protein = pd.DataFrame(rng.standard_normal((samples, 9)).round(3), names).add_prefix("PROT")
    return {"rna": rna, "protein": protein}


def annotated(table, how, rng):
    """`table` has what it names in its first column."""
    rows = len(table)
    match how:
        case "length":
            table.insert(1, "bases", rng.integers(500, 9000, rows))
        case "id number":
            table["entrez"] = rng.integers(10**5, 10**7, rows)
        case "coordinates":
            table.insert(1, "Start", rng.integers(10**6, 10**8, rows))
            table.insert(1, "Chr", [*map(str, rng.integers(1, 23, rows - 2)), "X", "Y"])
        case "remarks":
            table["Comment"] = [""] * (rows - 2) + ["re-run", "low yield, check"]
        case "group":
            table.insert(1, "arm", rng.choice(["case", "control"], rows))
        case "units":
            table = pd.concat(
                [pd.DataFrame([["unit", *["mg/l"] * (table.shape[1] - 1)]], columns=table.columns), table]
            )
    return table


@st.composite
def forms(draw):
    in_columns = draw(st.booleans())
    notes = ["length", "id number", "coordinates"] if in_columns else ["group"]
    return {
        "in_columns": in_columns,
        "annotation": draw(st.lists(st.sampled_from([*notes, "remarks"]), unique=True, max_size=3)),
        "units": draw(st.booleans()),
        "spelling": draw(st.sampled_from(["same", "same", "R", "spreadsheet", "lower"])),
        "numbered": draw(st.booleans()),
        "separator": draw(st.sampled_from(",;\t")),
        "comma": draw(st.booleans()),
        "legacy": draw(st.sampled_from([None, 0, 1])),
        "container": draw(st.sampled_from(["", "", "gz", "bz2", "zip", "xlsx"])),
        "title": draw(st.booleans()),
    }


def save(frame, path, form, series, rng):
    respell = {
        "same": str,
        "R": lambda name: "X" * name[0].isdigit() + name.replace("-", ".").replace(" ", "."),
        "spreadsheet": lambda name: name.lstrip("0"),
        "lower": str.lower,
    }
    frame = frame.sample(frac=1, random_state=rng).rename(index=respell[form["spelling"]])
    table = frame.T.reset_index(names="gene") if form["in_columns"] else frame.reset_index(names="sample_id")
    for how in form["annotation"] + ["units"] * form["units"]:
        table = annotated(table, how, rng)
    table.index = [""] * form["units"] + list(range(1, len(table) + 1 - form["units"]))
    if form["container"] == "xlsx":
        table.to_excel(path.with_suffix(".xlsx"), index=form["numbered"], startrow=2 * form["title"])
        return path.with_suffix(".xlsx")
    if form["comma"] and form["separator"] != ",":
        table = table.map(lambda cell: str(cell).replace(".", ",") if isinstance(cell, float) else cell)
    text = "Exported 2024-05-01\n" * form["title"] + table.to_csv(sep=form["separator"], index=form["numbered"])
    encoding = LEGACY[series][form["legacy"]] if series in LEGACY and form["legacy"] is not None else "utf-8"
    path.write_bytes(text.encode(encoding))
    return packed(path, form["container"])


@settings(max_examples=150)
@given(st.sampled_from(list(SERIES)), forms(), forms(), st.integers(0, 10**6))
@pytest.mark.slow
def test_a_study_in_any_combination_of_forms_reads_as_the_clean_one(series, first, second, seed):
    rng = np.random.default_rng(seed)
    clean = clean_study(rng, series)
    with tempfile.TemporaryDirectory() as folder:
        paths = [
            save(clean[name], Path(folder, f"{name}.csv"), form, series, rng)
            for name, form in zip(clean, (first, second))
        ]
        found = read_views(paths)
    assert all(list(found[name].columns) == list(clean[name].columns) for name in clean)
    joined, expected = (pd.concat(study.values(), axis=1).to_numpy().tolist() for study in (found, clean))
    assert sorted(joined) == sorted(expected)


@pytest.fixture
def study(rng, tmp_path):
    clean = clean_study(rng)
    clean["protein"].to_csv(tmp_path / "protein.csv")
    return clean


def assert_reads(study, path, **options):
    """Returns the notes."""
    notes = []
    found = read_views([path, path.with_name("protein.csv")], notes.append, **options)
    pd.testing.assert_frame_equal(next(iter(found.values())), study["rna"], check_dtype=False)
    return " ".join(notes)


def test_a_geo_series_matrix_by_accession_or_by_title(study, tmp_path):
    rna = study["rna"]
    accessions = [f"GSM{j}" for j in range(len(rna))]
    for header, titles in ((rna.index, accessions), (accessions, rna.index)):
        lines = ['!Series_summary\t"a, b; c"'] * 300 + [
            "\t".join(["!Sample_title", *titles]),
            "!series_matrix_table_begin",
        ]
        table = rna.set_axis(header).T.to_csv(sep="\t", index_label="ID_REF", quoting=2)
        (tmp_path / "rna.txt").write_text("\n".join([*lines, table + "!series_matrix_table_end\n"]))
        assert "GEO" in assert_reads(study, packed(tmp_path / "rna.txt", "gz"))


def test_a_read_counters_table(study, tmp_path, rng):
    table = study["rna"].rename(index="aligned/{}.sorted.bam".format).T
    columns = {
        "Chr": "chr1;chr1",
        "Start": "11;90",
        "End": "70;99",
        "Strand": "+;+",
        "Length": rng.integers(20, 99, 20),
    }
    table = pd.concat([pd.DataFrame(columns, table.index), table], axis=1)
    (tmp_path / "rna.txt").write_text(
        '# Program:featureCounts; Command:"a" "b"\n' + table.to_csv(sep="\t", index_label="Geneid")
    )
    assert "column 6 (Length)" in assert_reads(study, tmp_path / "rna.txt")


def test_two_portal_tables_with_the_same_genes_and_id_numbers(study, tmp_path, rng):
    rna, ids = study["rna"], rng.integers(1, 10**5, 20)
    for name in ("rna.txt", "protein.csv"):
        pd.concat([pd.Series(ids, rna.columns, name="Entrez_Gene_Id"), rna.T], axis=1).to_csv(
            tmp_path / name, sep="\t", index_label="Hugo_Symbol"
        )
    assert "Entrez_Gene_Id" in assert_reads(study, tmp_path / "rna.txt")


def test_rows_without_values_are_told_in_one_note(study, tmp_path):
    absent = [f"absent {i}" for i in range(10)]
    study["rna"].reindex([*study["rna"].index, *absent]).to_csv(tmp_path / "rna.csv")
    notes = assert_reads(study, tmp_path / "rna.csv")
    assert notes.count("no values") == 1
    assert "10 rows have no values, and were left out: 'absent 0', " in notes


def test_a_10x_folder_stays_sparse_with_a_view_for_each_type(study, tmp_path):
    folder = save_10x(tmp_path / "run", {"Gene Expression": study["rna"], "Antibody Capture": study["protein"]})
    with zipfile.ZipFile(tmp_path / "run.zip", "w") as archive:
        for file in folder.iterdir():
            archive.write(file, f"run/{file.name}")
    for path in (folder, folder / "matrix.mtx.gz", tmp_path / "run.zip"):
        found = read_views([path])
        assert list(found) == ["Gene Expression", "Antibody Capture"]
        pd.testing.assert_frame_equal(found["Gene Expression"], study["rna"])
    with opened([folder], Options(), print) as sources:
        assert all(sparse.issparse(view.values) for view in files.read_views(sources, Options(), print).values())


def test_names_beside_a_matrix_are_split_at_commas_only_in_a_csv_file(study, tmp_path):
    folder = save_10x(tmp_path / "run", {"Gene Expression": study["rna"], "Antibody Capture": study["protein"]})
    features = folder / "features.tsv.gz"
    with_commas = gzip.compress(gzip.decompress(features.read_bytes()).replace(b"\t", b","))
    features.write_bytes(with_commas)
    notes = []
    with opened([folder], Options(), notes.append) as sources:
        assert len(files.read_sheets(sources, Options())) == 1
    assert "each line of features.tsv.gz was read as one name" in " ".join(notes)
    features.rename(folder / "features.csv.gz")
    pd.testing.assert_frame_equal(read_views([folder])["Gene Expression"], study["rna"])


@pytest.mark.filterwarnings("ignore")
def test_a_layer_of_an_h5ad(study, tmp_path):
    anndata.settings.allow_write_nullable_strings = True
    data = anndata.AnnData(np.log1p(study["rna"]), layers={"counts": sparse.csr_matrix(study["rna"])})
    data.write_h5ad(path := tmp_path / "rna.h5ad")
    assert_reads(study, path, layer="counts")
    with pytest.raises(InputError, match="no layer 'raw'; its layers are 'counts'"):
        assert_reads(study, path, layer="raw")


def test_a_separator_inside_names(study, tmp_path):
    study["rna"] = study["rna"].add_prefix("k__Bacteria;p__Firmicutes;c__Bacilli;g__")
    study["rna"].T.to_csv(tmp_path / "rna.csv")
    assert "--separator" in assert_reads(study, tmp_path / "rna.csv")
    study["rna"].to_csv(tmp_path / "rna.csv", sep="~")
    assert_reads(study, tmp_path / "rna.csv", separator="~")


@pytest.mark.parametrize(
    ("word", "encoding"),
    [
        ("глюкоза", "cp1251"),
        ("глюкоза", "koi8-r"),
        ("蛋白质", "gbk"),
        ("蛋白質", "big5"),
        ("遺伝子の発現", "shift_jis"),
        ("유전자", "euc-kr"),
        ("größe µ", "cp1252"),
    ],
)
def test_an_encoding_other_than_unicode_is_told_and_its_option_settles_it(word, encoding, study, tmp_path):
    study["rna"] = study["rna"].set_axis([f"{word} {i}" for i in range(20)], axis=1)
    study["rna"].to_csv(tmp_path / "rna.csv", encoding=encoding)
    notes = []
    try:
        read_views([tmp_path / "rna.csv", tmp_path / "protein.csv"], notes.append)
        assert repr(f"{word} 0".encode(encoding).decode("cp1252")) in notes[0]
    except InputError as error:
        notes.append(str(error))
    assert "--encoding" in notes[0] and "--encoding" not in assert_reads(study, tmp_path / "rna.csv", encoding=encoding)


def test_markup_in_a_name_and_a_row_of_dashes_for_units(study, tmp_path):
    study["rna"] = study["rna"].add_prefix("<b>größe ")
    header, *rows = study["rna"].T.to_csv(index_label="gene").encode().splitlines()
    units = b",-" * len(study["rna"])
    (tmp_path / "rna.csv").write_bytes(b"\n".join([b"# export", header, units, *rows]))
    assert "row 3" in assert_reads(study, tmp_path / "rna.csv")


def test_a_workbooks_numbers_ignore_the_decimal_mark_and_its_formulas_need_values(study, tmp_path):
    study["rna"] += 1.125
    study["rna"].to_excel(path := tmp_path / "rna.xlsx")
    assert_reads(study, path, decimal=",")
    book = openpyxl.load_workbook(path)
    book.active["C4"] = "=B4*2"
    book.save(path)
    with pytest.raises(InputError, match="cell C4: holds a formula without a stored value"):
        assert_reads(study, path)


def test_a_sample_that_the_other_file_lacks_stays_even_at_the_edge(study, tmp_path):
    rna = study["rna"]
    study["rna"] = pd.concat([rna.iloc[:1].set_axis(["control"]), rna, 30 * rna.iloc[:1].set_axis(["P-99"])])
    study["rna"].T.to_csv(tmp_path / "rna.csv")
    assert "2 samples are in one file only" in assert_reads(study, tmp_path / "rna.csv")


@pytest.mark.parametrize("in_columns", [False, True])
@pytest.mark.parametrize("place", [0, 5, -1])
def test_one_stray_word_is_an_error_that_names_the_cell(in_columns, place, study, tmp_path):
    table = (study["rna"].T if in_columns else study["rna"]).astype(object)
    table.iloc[place, place] = "failed"
    table.to_csv(tmp_path / "rna.csv")
    with pytest.raises(
        InputError, match=rf"row {2 + place % len(table)}, column \d+ \({table.columns[place]}\): 'failed'"
    ):
        assert_reads(study, tmp_path / "rna.csv")


def test_a_guess_that_could_go_either_way_names_its_option(rng, tmp_path):
    table = pd.DataFrame(rng.standard_normal((4, 4)), ["oak", "ash", "elm", "fir"], ["red", "tan", "jet", "sky"])
    for name in ("rna.csv", "protein.csv"):
        table.to_csv(tmp_path / name)
    with pytest.raises(InputError, match="--samples-in"):
        assert_reads({"rna": table}, tmp_path / "rna.csv")
    assert_reads({"rna": table.T}, tmp_path / "rna.csv", samples_in="columns")


def test_row_numbers_never_stand_in_for_ids_that_do_not_match(study, tmp_path):
    for name, prefix in (("rna", ""), ("protein", "other ")):
        study[name].add_prefix(prefix, axis=0).reset_index(names="id").to_csv(tmp_path / f"{name}.csv")
    with pytest.raises(InputError, match=r"shares no sample name.*column 2: 'P-.*column 2: 'other P-"):
        assert_reads(study, tmp_path / "rna.csv")


def test_unmatched_names_are_shown_from_the_right_axis(study, tmp_path):
    study["rna"].add_prefix("run ", axis=0).T.to_csv(tmp_path / "rna.csv", index_label="gene")
    with pytest.raises(InputError, match=r"rna.csv, row 1: 'run P-.*protein.csv, column 1: 'P-"):
        assert_reads(study, tmp_path / "rna.csv")


def test_spellings_that_are_not_one_to_one_are_kept_apart(study, tmp_path):
    first, second = study["rna"].index[:2]
    study["rna"] = study["rna"].rename({first: first.replace("-", "."), second: first.replace("-", "_")})
    study["rna"].to_csv(tmp_path / "rna.csv")
    assert "kept apart" in assert_reads(study, tmp_path / "rna.csv")


@pytest.mark.parametrize("how", ["gz", "bz2", "zip"])
def test_the_size_limit_holds_for_the_unpacked_size(how, study, tmp_path, monkeypatch):
    (tmp_path / "rna.csv").write_text("0," * 10**5)
    monkeypatch.setattr(unpacking, "MAX_BYTES", 10**5)
    with pytest.raises(InputError, match="may unpack to"):
        assert_reads(study, packed(tmp_path / "rna.csv", how))


def test_a_matrix_that_claims_a_huge_size_is_refused_from_its_header(study, tmp_path):
    header = b"%%MatrixMarket matrix coordinate real general\n9000000 9000000 900000000000\n1 1 1\n"
    (tmp_path / "rna.mtx.gz").write_bytes(gzip.compress(header))
    with pytest.raises(InputError, match="values, so it needs"):
        assert_reads(study, tmp_path / "rna.mtx.gz")
