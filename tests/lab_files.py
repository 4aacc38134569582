"""Reading files in tests, and saving a study as labs do."""

import bz2
import gzip
import zipfile

import pandas as pd
from scipy import io, sparse

from cospike.reading import files
from cospike.reading.sheet import Options
from cospike.reading.source import opened


def read_views(paths, note=print, **options):
    """As DataFrames."""
    with opened(paths, Options(**options), note) as sources:
        views = files.read_views(sources, Options(**options), note)
    dense = {
        name: view.values.toarray() if sparse.issparse(view.values) else view.values for name, view in views.items()
    }
    return {name: pd.DataFrame(dense[name], view.samples, view.features) for name, view in views.items()}


def packed(path, how):
    if how == "zip":
        with zipfile.ZipFile(target := path.with_suffix(".zip"), "w") as archive:
            archive.write(path, f"folder/{path.name}")
            archive.writestr(f"__MACOSX/._{path.name}", b"\0")
        return target
    if how:
        target = path.with_name(f"{path.name}.{how}")
        target.write_bytes({"gz": gzip, "bz2": bz2}[how].compress(path.read_bytes()))
        return target
    return path


def save_10x(folder, frames):
    """`frames` are by type of feature."""
    folder.mkdir()
    table = pd.concat(frames, axis=1)
    io.mmwrite(folder / "matrix.mtx", sparse.coo_array(table.to_numpy().T))
    (folder / "features.tsv").write_text("".join(f"id{i}\t{name}\t{kind}\n" for i, (kind, name) in enumerate(table)))
    (folder / "barcodes.tsv").write_text("".join(f"{name}\n" for name in table.index), encoding="utf-8")
    for file in list(folder.iterdir()):
        packed(file, "gz")
        file.unlink()
    return folder
