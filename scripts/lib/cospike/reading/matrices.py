"""Formats that hold a matrix and say what it is: npy, h5ad, h5mu, and Matrix Market files with their names."""

import math
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import io, sparse

from cospike.errors import InputError
from cospike.reading.header import tidy
from cospike.reading.sheet import COLUMNS, ROWS, Names, Note, Sheet, check_size, listed
from cospike.reading.unpacking import plain_name, unpacked

ROW_FILES = r"(features|genes|peaks)\.(tsv|txt|csv|bed)|(mtx_rows|rownames)(\.txt)?"
COLUMN_FILES = r"(barcodes|cells|samples)\.(tsv|txt|csv)|(mtx_cols|colnames)(\.txt)?"


def read_npy(name: str, source: str, path: Path) -> Sheet:
    try:
        values = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError):
        raise InputError(f"{source} is not an .npy file of numbers") from None
    if not isinstance(values, np.ndarray) or values.ndim != 2 or values.dtype.kind not in "fiub":
        raise InputError(f"{source} must hold one table of real numbers, samples x features")
    check_size(source, values.size)
    return Sheet(name, source, values.astype(values.dtype.newbyteorder("="), copy=False), ([], []))


def read_annotated(name: str, source: str, path: Path, layer: str | None, note: Note) -> list[Sheet]:
    """An AnnData file, or each modality of a MuData file. Only the one matrix and its names are loaded."""
    try:
        import h5py
        from anndata.io import read_elem
    except ImportError:
        raise InputError(f"{source}: this format needs the `anndata` extra: pip install anndata") from None
    sheets = []
    try:
        with h5py.File(path) as file, warnings.catch_warnings(action="ignore"):  # of old versions of the format
            groups = {name: file}
            if "mod" in file:
                groups = {key: file["mod"][key] for key in file["mod"].attrs.get("mod-order", list(file["mod"]))}
            if layer and not any(layer in group.get("layers", ()) for group in groups.values()):
                layers = listed([key for group in groups.values() for key in group.get("layers", ())]) or "none"
                if layers != "none" or "mod" in file:
                    raise InputError(f"{source} has no layer {layer!r}; its layers are {layers}")
            for key, group in groups.items():
                where = f"{source} ({key})" if "mod" in file else source
                matrix = _chosen_layer(group, where, layer, note)
                check_size(where, math.prod((matrix["data"] if isinstance(matrix, h5py.Group) else matrix).shape))
                names = (_names(pd.DataFrame(read_elem(group[axis])).index) for axis in ("obs", "var"))
                sheets.append(Sheet(key, where, read_elem(matrix), tuple(names), samples_axis=ROWS))  # type: ignore[arg-type]
    except InputError:
        raise
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{source} is not a readable {path.suffix} file: {error}") from None
    return sheets


def _chosen_layer(group: Any, source: str, layer: str | None, note: Note) -> Any:
    layers = list(group.get("layers", ()))
    if layer in layers:
        return group["layers"][layer]
    if "X" not in group and len(layers) != 1:
        raise InputError(f"{source} has no matrix X; name one of its layers ({listed(layers) or 'none'}) with --layer")
    if "X" not in group:
        note(f"has no matrix X, so its one layer {layers[0]!r} was read")
        return group["layers"][layers[0]]
    if layer:
        note(f"{Path(source).name} has no layer {layer!r}, so X was read")
    elif layers:
        note(f"X was read; for a layer ({listed(layers)}) give --layer")
    return group["X"]


def read_matrix_market(name: str, source: str, path: Path, beside: Path, scratch: Path, note: Note) -> list[Sheet]:
    """`beside` is the file as it lies in its folder, with the files of names that share its prefix."""
    try:
        rows, columns, entries = io.mminfo(path)[:3]
        check_size(source, 2 * entries + 20 * (rows + columns))
        values = sparse.csr_array(io.mmread(path))
    except InputError:
        raise
    except (ValueError, OSError, OverflowError) as error:
        raise InputError(f"{source} is not a readable Matrix Market file: {error}") from None
    prefix = re.sub(r"(matrix|counts)$", "", plain_name(beside).stem)
    features, barcodes = (_lines(beside.parent, prefix, pattern, scratch) for pattern in (ROW_FILES, COLUMN_FILES))
    if features is None or barcodes is None:
        note("no files of names were found beside it, such as features.tsv and barcodes.tsv")
        return [Sheet(name, source, values, ([], []))]
    if (len(features), len(barcodes)) == (columns, rows) != (rows, columns):
        values = values.T.tocsr()
    if (len(features), len(barcodes)) != values.shape:
        lengths = f"{len(features)} features and {len(barcodes)} barcodes"
        raise InputError(f"{source}: the matrix is {rows} x {columns}, but the files beside it name {lengths}")
    types = np.array([cells[2] if len(cells) > 2 and not cells[2].isdigit() else "" for cells in features])
    labels = np.array([_feature_name(cells) for cells in features])
    kinds = list(dict.fromkeys(types.tolist()))
    if len(kinds) > 1:
        note(f"each type of feature is a view of its own: {listed(kinds)}")
    samples = _names([cells[0] for cells in barcodes])
    return [
        Sheet(
            kind if kinds[1:] else name,
            source,
            values[types == kind],
            (_names(labels[types == kind]), samples),
            samples_axis=COLUMNS,
        )
        for kind in kinds
    ]


def matrix_in(folder: Path, source: str) -> Path:
    found = [file for file in sorted(folder.iterdir()) if plain_name(file).suffix.lower() == ".mtx"]
    if len(found) != 1:
        held = listed([file.name for file in found]) or "none"
        raise InputError(
            f"{source} is a folder, and must hold one Matrix Market file, such as matrix.mtx.gz; it has {held}"
        )
    return found[0]


def _lines(folder: Path, prefix: str, pattern: str, scratch: Path) -> list[list[str]] | None:
    for file in sorted(folder.iterdir()):
        name = plain_name(file).name
        if name.startswith(prefix) and re.fullmatch(
            rf"[._-]?(matrix\.|counts\.)?({pattern})", name.removeprefix(prefix), re.I
        ):
            text = unpacked(file, scratch).read_text("utf-8-sig", "replace")
            return [line.split("\t") for line in text.splitlines() if line.strip()]
    return None


def _feature_name(cells: list[str]) -> str:
    """The symbol beside an id, or the place of a peak."""
    if len(cells) > 2 and cells[2].isdigit():
        return "{}:{}-{}".format(*cells)
    return cells[1] if len(cells) > 1 and cells[1] else cells[0]


def _names(labels: Any) -> list[Names]:
    return [Names([tidy(str(label)) for label in labels])]
