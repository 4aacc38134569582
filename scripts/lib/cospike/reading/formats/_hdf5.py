"""Opening an HDF5 file, and reading an AnnData from one. Only the one matrix and its names are loaded."""

import importlib.util
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from cospike.errors import InputError
from cospike.reading.header import tidy
from cospike.reading.sheet import ROWS, Names, Sheet, check_size, listed
from cospike.reading.source import Source


@contextmanager
def open_file(source: Source, needs: str) -> Iterator[Any]:
    """The open file. What goes wrong within the block is told as a fault of the file."""
    if not importlib.util.find_spec(needs):
        raise InputError(f"{source}: this format needs the `anndata` extra: pip install anndata")
    import h5py

    try:
        with h5py.File(source.path) as file, warnings.catch_warnings(action="ignore"):  # of old layouts
            yield file
    except InputError:
        raise
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{source} is not a readable {source.suffix} file: {error}") from None


def strings(values: Iterable[Any]) -> list[str]:
    return [tidy(value.decode(errors="replace") if isinstance(value, bytes) else str(value)) for value in values]


def layers(group: Any) -> list[str]:
    return list(group.get("layers", ()))


def has_x(group: Any) -> bool:
    return "X" in group and group["X"].attrs.get("encoding-type") != "null"


def check_layer(source: Source, groups: Sequence[Any]) -> None:
    """Refuse a `--layer` that is none of these AnnData's. A file without layers may stand beside one that has it."""
    wanted = source.options.layer
    present = [name for group in groups for name in layers(group)]
    if wanted and wanted not in present and (present or len(groups) > 1):
        raise InputError(f"{source} has no layer {wanted!r}; its layers are {listed(present) or 'none'}")


def annotated_sheet(source: Source, group: Any, modality: str | None = None) -> Sheet:
    from anndata.io import read_elem

    where = f"{source} ({modality})" if modality else str(source)
    matrix = _chosen_matrix(source, group, where)
    stored = matrix if hasattr(matrix, "shape") else matrix["data"]
    check_size(where, math.prod(stored.shape))
    samples, features = (_index(read_elem(group[axis])) for axis in ("obs", "var"))
    return Sheet(modality or source.name, where, read_elem(matrix), ([samples], [features]), samples_axis=ROWS)


def _index(frame: Any) -> Names:
    """Before anndata 0.7 a frame was a structured array, with the names in its first field."""
    if isinstance(frame, np.ndarray) and frame.dtype.names:
        return Names(strings(frame[frame.dtype.names[0]]))
    if not hasattr(frame, "columns"):
        raise ValueError("obs and var must be tables")
    return Names(strings(frame.index))


def _chosen_matrix(source: Source, group: Any, where: str) -> Any:
    wanted, present = source.options.layer, layers(group)
    if wanted in present:
        return group["layers"][wanted]
    if not has_x(group):
        if len(present) != 1:
            raise InputError(f"{where} has no matrix X; name a layer ({listed(present) or 'none'}) with --layer")
        source.note(f"has no matrix X, so its one layer {present[0]!r} was read")
        return group["layers"][present[0]]
    if wanted:
        source.note(f"{where} has no layer {wanted!r}, so X was read")
    elif present:
        source.note(f"X was read; for a layer ({listed(present)}) give --layer")
    return group["X"]
