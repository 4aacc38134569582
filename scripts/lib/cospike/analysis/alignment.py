"""Checking views and matching their samples."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from cospike.data.matrices import row_blocks
from cospike.errors import InputError

Views = Sequence[Any] | dict[str, Any]


@dataclass(frozen=True)
class Given:
    """One view as the user gave it. `values` may be their own array, and is never written to."""

    label: str
    values: NDArray[Any]
    rows: NDArray[np.intp]  # the place of each row among all samples
    features: pd.Index | None


def align(views: Views) -> tuple[pd.Index, list[Given | None]]:
    """All samples, and each view's place among them. None stands for a view that is not given.

    DataFrames are matched by their index: the first one's samples come first, then those that only later ones have.
    Anything without sample names is matched by position.
    """
    labels, views = (list(views), list(views.values())) if isinstance(views, dict) else ([], views)
    if not isinstance(views, list | tuple) or all(view is None for view in views):
        raise InputError("pass the views as a list of tables, such as [X, Y], each with one row for each sample")
    labels = labels or [f"view {z}" for z in range(len(views))]
    arrays = {z: _numbers(view, labels[z]) for z, view in enumerate(views) if view is not None}
    frames = {z: view for z, view in enumerate(views) if isinstance(view, pd.DataFrame)}
    for z, frame in frames.items():
        if frame.index.has_duplicates:
            raise InputError(f"{labels[z]}: the sample name {frame.index[frame.index.duplicated()][0]!r} occurs twice")

    indexes = {z: frame.index for z, frame in frames.items()}
    default_only = all(isinstance(index, pd.RangeIndex) and index.start == 0 < index.step for index in indexes.values())
    if len(frames) < len(arrays) or default_only:
        lengths = {labels[z]: len(array) for z, array in arrays.items()}
        if len(set(lengths.values())) > 1:
            raise InputError(f"without sample names all views need the same number of rows, but they have {lengths}")
        samples = next(iter(indexes.values()), pd.RangeIndex(max(lengths.values())))
        if not all(index.equals(samples) for index in indexes.values()):
            raise InputError("a view has no sample names, and the others list theirs in different orders: name all")
        indexes = dict.fromkeys(arrays, samples)
    first, *rest = indexes.values()
    samples = first.append(rest).unique()

    def given(z: int) -> Given:
        return Given(labels[z], arrays[z], samples.get_indexer(indexes[z]), frames[z].columns if z in frames else None)

    return samples, [given(z) if z in arrays else None for z in range(len(views))]


def _numbers(view: Any, label: str) -> NDArray[Any]:
    if sparse.issparse(view):
        raise InputError(f"{label} is a sparse matrix; pass its .toarray()")
    if isinstance(view, np.ma.MaskedArray):
        view = np.ma.filled(view.astype(float), np.nan)
    if np.ndim(view) != 2 or 0 in np.shape(view):
        raise InputError(f"{label} must be a table of samples x features, but has the shape {np.shape(view)}")
    frame = view if isinstance(view, pd.DataFrame) else pd.DataFrame(view, copy=False)
    if all(isinstance(dtype, np.dtype) and dtype.kind in "fiub" for dtype in set(frame.dtypes)):
        values = frame.to_numpy(float if len(set(frame.dtypes)) > 1 else None)
    else:
        values = np.column_stack([_column(frame.iloc[:, i], label) for i in range(frame.shape[1])])
    for rows in row_blocks(values.shape, 2**20):
        if np.isinf(values[rows]).any():
            j, i = np.argwhere(np.isinf(values[rows]))[0]
            raise InputError(f"{label}, row {frame.index[rows.start + j]!r}, column {frame.columns[i]!r}: is infinite")
    return values


def _column(column: pd.Series, label: str) -> NDArray[np.float64]:
    numbers = pd.to_numeric(column.astype(object), errors="coerce")
    if (bad := column.notna() & (numbers.isna() | (column.dtype.kind in "cmM"))).any():
        row, cell = next(iter(column[bad].items()))
        raise InputError(f"{label}, row {row!r}, column {column.name!r}: {cell!r} is not a real number")
    return numbers.to_numpy(float, na_value=np.nan)
