"""Random studies, and a writer for each format. The writers follow the formats' descriptions, not the readers."""

import string

import anndata
import h5py
import numpy as np
import pandas as pd
from scipy import io, sparse

from lab_files import save_10x

anndata.settings.allow_write_nullable_strings = True


def words(rng, count):
    return ["".join(rng.choice(list(string.ascii_uppercase), 6)) for _ in range(count)]


SAMPLE_STYLES = {
    "series": lambda rng, count: [f"P-{j:02d}" for j in range(count)],
    "words": words,
    "dates": lambda rng, count: [f"19-{4000 + j}" for j in range(count)],
    "numbers": lambda rng, count: [str(j) for j in 1000 + rng.permutation(5000)[:count]],
    "like features": lambda rng, count: [f"X{j}" for j in range(count)],
}
FEATURE_STYLES = {
    "words": lambda rng, count, z: words(rng, count),
    "series": lambda rng, count, z: [f"{('gene', 'prot', 'otu', 'feat', 'var')[z]}{i}" for i in range(count)],
    "like samples": lambda rng, count, z: [f"P{z + 1}{i:04d}" for i in range(count)],
}


def write(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def in_rows(frame, stem):
    return write(stem.with_suffix(".csv"), frame.to_csv())


def in_columns(frame, stem):
    return write(stem.with_suffix(".tsv"), frame.T.to_csv(sep="\t"))


def workbook(frame, stem):
    frame.to_excel(stem.with_suffix(".xlsx"))
    return stem.with_suffix(".xlsx")


def gct_1_2(frame, stem):
    table = frame.T
    table.insert(0, "Description", "na")
    sizes = "#1.2\n{1}\t{0}\n".format(*frame.shape)
    return write(stem.with_suffix(".gct"), sizes + table.to_csv(sep="\t", index_label="Name"))


def gct_1_3(frame, stem):
    table = pd.concat([pd.DataFrame([range(len(frame))] * 2, ["age", "plex"], frame.index), frame.T])
    table.insert(0, "entrez", range(len(table)))
    sizes = "#1.3\n{1}\t{0}\t1\t2\n".format(*frame.shape)
    return write(stem.with_suffix(".gct"), sizes + table.to_csv(sep="\t", index_label="id"))


def plink(frame, stem):
    about = {"FID": "family", "IID": frame.index, "PAT": 0, "MAT": 0, "SEX": 1, "PHENOTYPE": range(len(frame))}
    table = pd.concat([pd.DataFrame(about, frame.index), frame], axis=1)
    return write(stem.with_suffix(".raw"), table.to_csv(sep=" ", index=False, na_rep="NA"))


def maxquant(frame, stem):
    table = pd.concat([frame.T, pd.DataFrame(7, ["REV__1", "P02769"], frame.index)])
    blocks = [(table + 1).add_prefix("Intensity "), table.add_prefix("LFQ intensity ")]
    table = pd.concat(blocks, axis=1).assign(Score=3.5)
    table["Reverse"] = [""] * frame.shape[1] + ["+", ""]
    table["Potential contaminant"] = [""] * frame.shape[1] + ["", "+"]
    return write(stem.with_suffix(".txt"), table.to_csv(sep="\t", index_label="Protein IDs"))


def long_table(frame, stem):
    table = frame.reset_index(names="sample").melt("sample", var_name="feature")
    return write(stem.with_suffix(".csv"), table[["feature", "value", "sample"]].to_csv(index=False))


def geo(frame, stem):
    table = frame.T.to_csv(sep="\t", index_label="ID_REF")
    text = f'!Series_title\t"A study"\n!series_matrix_table_begin\n{table}!series_matrix_table_end\n'
    return write(stem.with_suffix(".txt"), text)


def feature_counts(frame, stem):
    about = {"Chr": 1, "Start": 11, "End": 99, "Strand": "+", "Length": 89}
    table = pd.concat([pd.DataFrame(about, frame.columns), frame.T], axis=1)
    return write(stem.with_suffix(".txt"), "# Program:featureCounts\n" + table.to_csv(sep="\t", index_label="Geneid"))


def matrix_market(frame, stem):
    io.mmwrite(f"{stem}_matrix.mtx", sparse.coo_array(frame.to_numpy().T))
    write(stem.with_name(f"{stem.name}_features.tsv"), "\n".join(frame.columns))
    write(stem.with_name(f"{stem.name}_barcodes.tsv"), "\n".join(frame.index))
    return stem.with_name(f"{stem.name}_matrix.mtx")


def cell_ranger(frame, stem, types=None):
    matrix = sparse.csc_array(frame.to_numpy().T)
    with h5py.File(stem.with_suffix(".h5"), "w") as file:
        for part in ("data", "indices", "indptr", "shape"):
            file[f"matrix/{part}"] = getattr(matrix, part)
        file["matrix/barcodes"] = np.array(frame.index, "S")
        file["matrix/features/name"] = np.array(frame.columns, "S")
        file["matrix/features/feature_type"] = np.array(types or ["Gene Expression"] * frame.shape[1], "S")
    return stem.with_suffix(".h5")


def h5ad(frame, stem):
    anndata.AnnData(frame).write_h5ad(stem.with_suffix(".h5ad"))
    return stem.with_suffix(".h5ad")


def folder_10x(frame, stem):
    return save_10x(stem, {"Gene Expression": frame})


PLAIN = [in_rows, in_columns, workbook]
DECLARED_TEXT = [gct_1_2, gct_1_3, plink, maxquant, long_table, geo, feature_counts]
DECLARED = [*DECLARED_TEXT, matrix_market, folder_10x, cell_ranger, h5ad]


def random_study(rng, features_overlap):
    """Two to five tables. Each shares at least 4 samples with the one before it, and perhaps none with the others."""
    count = rng.integers(2, 6)
    step = rng.choice([0, 0, 2, 6, 10])
    samples = rng.choice(list(SAMPLE_STYLES.values()))(rng, 14 + step * count)
    common = words(rng, 30)
    tables = []
    for z in range(count):
        size = rng.integers(5, 30)
        features = rng.choice(list(FEATURE_STYLES.values()))(rng, size, z)
        kept = round(size * features_overlap)
        rows = rng.permutation(samples[z * step : z * step + 14]).tolist()
        values = rng.poisson(rng.uniform(60, 900, size), (14, size)).astype(float)
        tables.append(pd.DataFrame(values, rows, common[:kept] + features[kept:]))
    return [tables[z] for z in rng.permutation(count)]
