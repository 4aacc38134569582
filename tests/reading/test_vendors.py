"""The exports of instruments and their programs. The writers here follow the makers' descriptions."""

import json
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from cospike.errors import InputError
from lab_files import read_views


@pytest.fixture
def table(rng, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return pd.DataFrame(rng.poisson(300, (8, 5)).astype(float), [f"S{j}" for j in range(8)], list("ABCDE"))


def check(file, expected, **options):
    """The file is read as this table, beside a second view of the same samples."""
    pd.DataFrame(np.eye(len(expected))[:, :3], expected.index).add_prefix("m").to_csv("other.csv")
    pd.testing.assert_frame_equal(next(iter(read_views([file, "other.csv"], **options).values())), expected)


def write_rows(file, rows):
    Path(file).write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))


def test_parquet_and_feather_read_as_the_same_table_in_text_does(table):
    table.iloc[1, 2] = np.nan
    table.to_parquet("index.parquet")
    table.T.to_parquet("turned.parquet")
    table.reset_index(names="sample").to_feather("column.feather")
    table.reset_index(names="sample").melt("sample", var_name="feature").to_parquet("long.pq")
    for file in ("index.parquet", "turned.parquet", "column.feather", "long.pq"):
        check(file, table)
    table.set_axis(pd.RangeIndex(101, 109)).to_parquet("range.parquet")
    check("range.parquet", table.set_axis(list(map(str, range(101, 109)))))
    Path("cut.parquet").write_bytes(Path("index.parquet").read_bytes()[:-20])
    with pytest.raises(InputError, match="not a readable Parquet"):
        check("cut.parquet", table)


def test_olinks_wide_export_loses_its_controls_and_limits(table):
    head = [["Project", "NPX Signature"], ["NPX data"], ["Panel", *["Inflammation"] * 8]]
    head += [["Assay", *"ABCDE", "Inc Ctrl 1", "Plate ID", "QC Deviation from median"], ["Uniprot ID", *"PQRST"]]
    head += [["OlinkID", *(f"OID0{i}" for i in range(6))], []]
    rows = [[name, *values, 1.5, "plate 1", 0.1] for name, values in table.iterrows()]
    rows += [[name, *[2.5] * 6, "plate 1", 0.1] for name in ("CONTROL_SAMPLE_AS 1", "CONTROL_SAMPLE_AS 1")]
    foot = [[], ["LOD", *[0.5] * 6], ["Missing Data freq.", *["2%"] * 6], ["Normalization", *["IPC"] * 6]]
    pd.DataFrame(head + rows + foot).to_excel("npx.xlsx", header=False, index=False)
    check("npx.xlsx", table.set_axis([f"{name}_OID0{i}" for i, name in enumerate(table)], axis=1))
    head[1] = ["Ct data"]
    pd.DataFrame(head + rows + foot).to_excel("ct.xlsx", header=False, index=False)
    with pytest.raises(InputError, match="row 2 says 'Ct data'"):
        check("ct.xlsx", table)


def test_olinks_long_export_loses_its_controls_and_tells_assays_of_one_name_apart(table):
    measured = pd.concat([table.assign(F=1.0), pd.DataFrame(2.0, ["PC1", "PC1"], list("ABCDEF"))])
    long = measured.reset_index(names="SampleID").melt("SampleID", var_name="OlinkID", value_name="NPX")
    long["SampleType"] = np.where(long.SampleID == "PC1", "PLATE_CONTROL", "SAMPLE")
    long["AssayType"] = np.where(long.OlinkID == "F", "ext_ctrl", "assay")
    long = long.assign(Assay=long.OlinkID.replace({"A": "IL6", "B": "IL6"}), LOD=0.3)
    long.to_csv("npx.csv", sep=";", index=False)
    long.to_parquet("npx.parquet")
    for file in ("npx.csv", "npx.parquet"):
        check(file, table.rename(columns={"A": "IL6_A", "B": "IL6_B"}))


def as_olink(table, **assays):
    long = table.reset_index(names="SampleID").melt("SampleID", var_name="OlinkID", value_name="NPX")
    return long.assign(Assay=long.OlinkID.replace(assays))


def test_olinks_flags_count_and_an_assay_has_one_name_beside_any_panel(table):
    long = as_olink(table, A="IL6", B="IL6")
    long["SampleQC"] = long.SampleID.map({"S0": "FAIL", "S1": "WARN"}).fillna("PASS")
    long["AssayQC"] = np.where(long.OlinkID == "B", "WARN", "PASS")
    with zipfile.ZipFile("delivery.zip", "w") as archive:
        archive.writestr("npx.csv", long.to_csv(index=False))
        archive.writestr("checksum_sha256.txt", "0a1b")
    named, notes = table.rename(columns={"A": "IL6_A", "B": "IL6_B"}), []
    check("delivery.zip", named.drop(index="S0", columns="IL6_B"), note=notes.append)
    assert all(name in " ".join(notes) for name in ("'S0'", "'S1'", "'IL6'"))
    check("delivery.zip", named, keep=["S0", "IL6"])
    long.rename(columns={"NPX": "Quantified_value"}).to_csv("quantified.csv")
    with pytest.raises(InputError, match="has no column NPX"):
        check("quantified.csv", table)


def test_somalogics_flags_count(table):
    fields, blank = ["SampleId", "RowCheck"], ["", ""]
    rows = [["^HEADER"], ["^TABLE_BEGIN"], [*blank, "SeqId", *table], [*blank, "Organism", "Mouse", *["Human"] * 4]]
    rows += [[*blank, "Type", *["Protein"] * 4, "Deprecated"], fields]
    rows += [[name, "FLAG" if name == "S3" else "PASS", "", *values] for name, values in table.iterrows()]
    write_rows("study.adat", rows)
    check("study.adat", table.drop(index="S3", columns=["A", "E"]))
    check("study.adat", table, keep=["S3", "A", "E"])


def test_an_adat_file_loses_its_controls_and_the_samples_own_columns(table):
    table.columns = [f"1000{i}-7" for i in range(5)]
    fields = ["PlateId", "SampleId", "SampleType", "Age"]
    rows = [["^HEADER"], ["!Title", "A study, with a comma"], ["^COL_DATA"], ["!Name", "SeqId", "Type", "Dilution"]]
    rows += [["^ROW_DATA"], ["!Name", *fields], ["^TABLE_BEGIN"], [*[""] * 4, "SeqId", *table.columns, "2171-12"]]
    rows += [[*[""] * 4, "Type", *["Protein"] * 5, "Hybridization Control Elution"], [*[""] * 4, "Dilution", *[20] * 6]]
    rows += [fields, *(["Set 1", name, "Sample", 50, "", *values, 9] for name, values in table.iterrows())]
    write_rows("study.adat", rows + [["Set 1", "170261", "Calibrator", "", "", *[77] * 6]] * 2)
    check("study.adat", table)


def test_biom_is_read_in_all_three_of_its_forms(table):
    counts = sparse.csr_array(table.where(table > 295, 0).to_numpy().T)
    names = {"rows": [{"id": name} for name in table.columns], "columns": [{"id": name} for name in table.index]}
    entries = np.column_stack([*counts.tocoo().coords, counts.tocoo().data]).tolist()
    for kind, data in {"sparse": entries, "dense": counts.toarray().tolist()}.items():
        Path(f"{kind}.biom").write_text(json.dumps(names | {"shape": [5, 8], "matrix_type": kind, "data": data}))
    with h5py.File("hdf5.biom", "w") as file:
        file["observation/ids"], file["sample/ids"] = table.columns.tolist(), table.index.tolist()
        for part in ("data", "indices", "indptr"):
            file[f"observation/matrix/{part}"] = getattr(counts, part)
    for kind in ("sparse", "dense", "hdf5"):
        check(f"{kind}.biom", table.where(table > 295, 0))


@pytest.mark.parametrize(
    ("quantity", "channels"),
    [("Reporter intensity corrected", "12"), ("Reporter intensity", "01"), ("Intensity", "LH")],
)
def test_maxquants_totals_are_no_samples(table, quantity, channels):
    table.index = [f"{channel} run{run}" for channel in channels for run in range(4)]
    by_channel = table.groupby(lambda name: name.split()[0]).sum()
    by_run = table.groupby(lambda name: name.split()[1]).sum().T.add_prefix("Intensity ")
    saved = pd.concat([by_channel, table]).T.add_prefix(f"{quantity} ").join(by_run)
    saved.assign(**{"Reporter intensity count 1 run0": 3}).to_csv("groups.txt", sep="\t", index_label="Protein IDs")
    check("groups.txt", table)


def test_plink_ids_that_repeat_between_families_get_their_family(table):
    rows = [[f"F{j // 2}", j % 2 + 1, 0, 0, 1, -9, *values] for j, values in enumerate(table.to_numpy())]
    write_rows("genes.raw", [["FID", "IID", "PAT", "MAT", "SEX", "PHENOTYPE", *table.columns], *rows])
    table.index = [f"F{j // 2}_{j % 2 + 1}" for j in range(8)]
    check("genes.raw", table)
    check("genes.raw", table.assign(SEX=1.0)[["SEX", *"ABCDE"]], keep=["SEX"])


@pytest.mark.parametrize(
    ("program", "rows", "exported_as"),
    [
        ("MS-DIAL", [["", "Class", "A"], ["Alignment ID", "Average Mz", "MS/MS spectrum"]], "Alignment ID"),
        ("Progenesis", [["", "", "Normalised abundance"], ["", "", "A"], ["Compound", "m/z", "S1"]], "Compound"),
        ("mzTab-M", [["MTD", "mzTab-version", "2.0.0-M"], ["MTD", "mzTab-ID", "x"]], "SML_ID"),
    ],
)
def test_mixed_exports_are_refused_by_name_with_advice_that_works(table, program, rows, exported_as):
    write_rows("export.txt", [*rows, [1, 2, 3], [2, 3, 4]])
    with pytest.raises(InputError, match=f"{program}.*Export a plain table.*'{exported_as}'"):
        check("export.txt", table)
    table.columns = list("12345")
    table.T.to_csv("plain.csv", index_label=exported_as)
    check("plain.csv", table)
