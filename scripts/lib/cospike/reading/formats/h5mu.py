"""AnnData's .h5ad, and MuData's .h5mu, which has an AnnData for each view. Only one matrix and its names are read."""

import math
from typing import Any

from cospike.errors import InputError
from cospike.reading.formats import _hdf5
from cospike.reading.sheet import ROWS, Names, Sheet, check_size, listed
from cospike.reading.source import Source


def recognises(source: Source) -> bool:
    return source.suffix in (".h5ad", ".h5mu")


def read(source: Source) -> list[Sheet]:
    with _hdf5.open_file(source, needs="anndata") as file:
        if file.attrs.get("axis", 0) == 1:
            fault = "has axis=1: its modalities are different samples with the same features"
            raise InputError(f"{source} {fault}, and cospike needs views of the same samples")
        groups: dict[str | None, Any] = {None: file}
        if "mod" in file:
            order = _hdf5.strings(file["mod"].attrs.get("mod-order", list(file["mod"])))
            groups = {name: file["mod"][name] for name in order}
        wanted, present = source.options.layer, [name for group in groups.values() for name in _layers(group)]
        if wanted and wanted not in present and (present or len(groups) > 1):
            raise InputError(f"{source} has no layer {wanted!r}; its layers are {listed(present) or 'none'}")
        sheets = []
        for modality, group in groups.items():
            if modality and not (_has_x(group) or _layers(group)):
                source.note(f"the modality {modality!r} has no matrix X, and was left out")
            else:
                sheets.append(_sheet(source, group, modality))
        return sheets


def _sheet(source: Source, group: Any, modality: str | None) -> Sheet:
    from anndata.io import read_elem

    where = f"{source} ({modality})" if modality else str(source)
    matrix = _chosen_matrix(source, group, where)
    stored = matrix if hasattr(matrix, "shape") else matrix["data"]
    check_size(where, math.prod(stored.shape))
    samples, features = (Names(_hdf5.strings(_index(group[axis]))) for axis in ("obs", "var"))
    return Sheet(modality or source.name, where, read_elem(matrix), ([samples], [features]), samples_axis=ROWS)


def _index(frame: Any) -> Any:
    """Before anndata 0.7 a frame was a structured array, with the names in its first field."""
    from anndata.io import read_elem

    return frame[frame.dtype.names[0]] if hasattr(frame, "dtype") else read_elem(frame[frame.attrs["_index"]])


def _layers(group: Any) -> list[str]:
    return list(group.get("layers", ()))


def _has_x(group: Any) -> bool:
    return "X" in group and group["X"].attrs.get("encoding-type") != "null"


def _chosen_matrix(source: Source, group: Any, where: str) -> Any:
    wanted, present = source.options.layer, _layers(group)
    if wanted in present:
        return group["layers"][wanted]
    if not _has_x(group):
        if len(present) != 1:
            raise InputError(f"{where} has no matrix X; name a layer ({listed(present) or 'none'}) with --layer")
        source.note(f"has no matrix X, so its one layer {present[0]!r} was read")
        return group["layers"][present[0]]
    if wanted:
        source.note(f"{where} has no layer {wanted!r}, so X was read")
    elif present:
        source.note(f"X was read; for a layer ({listed(present)}) give --layer")
    return group["X"]
