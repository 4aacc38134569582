"""From the tables that users hold in Python to a `NamedTable` of real numbers."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from cospike.errors import InputError
from cospike.fitting.numerics.blocks import Table, is_large, stored_blocks
from cospike.model.spec import Array
from cospike.reading.named import NamedTable


def from_xarray(table: Any) -> Any:
    """A DataArray as pandas has it, with its coordinates as names. Its first dimension is that of the samples."""
    if not (hasattr(table, "coords") and hasattr(table, "to_pandas")):
        return table
    if getattr(table, "ndim", 0) > 2:
        table = table.stack(feature=table.dims[1:])
    return table.to_pandas()


def has_sample_names(view: Any) -> bool:
    is_named_table = isinstance(view, NamedTable) and view.samples is not None
    return is_named_table or isinstance(view, pd.DataFrame | pd.Series) or hasattr(view, "obs_names")


def as_named_table(view: Any, label: str) -> NamedTable:
    """The checked values and the names of an array, a sparse matrix, a DataFrame or an AnnData."""
    if holds_classes(view):
        raise InputError(f"{label} holds text; if these are classes, its kind is 'classes'")
    if isinstance(view, pd.DataFrame):
        view = NamedTable(_frame_values(view, label), view.index, view.columns)
    elif hasattr(view, "obs_names"):
        view = NamedTable(view.to_memory().X if view.isbacked else view.X, view.obs_names, view.var_names)
    elif not isinstance(view, NamedTable):
        view = NamedTable(view, None, None)
    values = view.values
    if np.ndim(values) != 2 or 0 in np.shape(values):
        raise InputError(f"{label} must be a table of samples x features, but has the shape {np.shape(values)}")
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    values = _sparse_values(values, label) if sparse.issparse(values) else np.asarray(values)
    if values.dtype.kind not in "fiub":
        values = _frame_values(pd.DataFrame(values), label)
    checked = NamedTable(values, view.samples, view.features)
    refuse_cells(checked, label, np.isinf, "is infinite")
    return checked


def refuse_cells(table: NamedTable, label: str, is_bad: Callable[[Array], Array], fault: str) -> None:
    """Raise an error that names the first cell whose value `is_bad`. Zero must not be bad."""
    for rows, block in stored_blocks(table.values):
        if is_bad(block.data if sparse.issparse(block) else block).any():
            cells = sparse.coo_array(block if sparse.issparse(block) else np.where(is_bad(block), block, 0))
            first = is_bad(cells.data).argmax()
            j, i = rows.start + int(cells.row[first]), int(cells.col[first])
            row = j if table.samples is None else table.samples.tolist()[j]
            column = i if table.features is None else table.features.tolist()[i]
            raise InputError(f"{label}, row {row!r}, column {column!r}: {fault.format(value=cells.data[first])}")


def check_kind(table: NamedTable, label: str, kind: str) -> None:
    """Refuse values that a view of this kind cannot hold."""
    if kind == "counts":
        refuse_cells(table, label, lambda x: x < 0, "{value:g} is no count; is this view's kind 'continuous'?")
    if kind == "intensities":
        fault = "{value:g} is no raw intensity; if these are logarithms, the view's kind is 'continuous'"
        refuse_cells(table, label, lambda x: x < 0, fault)
    if kind == "binary":
        fault = "{value:g} is neither 0 nor 1, as the kind 'binary' requires"
        refuse_cells(table, label, lambda x: (x != 0) & (x != 1) & ~np.isnan(x), fault)


def holds_classes(view: Any) -> bool:
    """Whether the view is one column of text, or of pandas' categories that are no numbers."""
    if not isinstance(view, pd.DataFrame | np.ndarray) or view.shape[1:] != (1,):
        return False
    column = pd.DataFrame(view).iloc[:, 0].dropna()
    if column.empty or column.dtype.kind in "fiubcmM":
        return False
    return bool(pd.to_numeric(column.astype(object), errors="coerce").isna().all())


def _sparse_values(values: Any, label: str) -> Table:
    if values.dtype.kind not in "fiub":
        raise InputError(f"{label} must hold real numbers, not {values.dtype}")
    if not is_large(values.shape):
        return values.toarray()
    values = sparse.csr_array(values)
    if not values.has_canonical_format:
        values = values.copy()
        values.sum_duplicates()
    refuse_cells(NamedTable(values, None, None), label, np.isnan, "a large sparse view cannot have missing cells")
    return values


def _frame_values(frame: pd.DataFrame, label: str) -> Table:
    dtypes = set(frame.dtypes)
    if frame.size and all(isinstance(dtype, pd.SparseDtype) and dtype.fill_value == 0 for dtype in dtypes):
        return frame.sparse.to_coo()
    if all(isinstance(dtype, np.dtype) and dtype.kind in "fiub" for dtype in dtypes):
        return frame.to_numpy(float if len(dtypes) > 1 else None)
    return np.column_stack([_real_column(frame.iloc[:, i], label) for i in range(frame.shape[1])])


def _real_column(column: pd.Series, label: str) -> NDArray[np.float64]:
    numbers = pd.to_numeric(column.astype(object), errors="coerce")
    is_bad = column.notna() & (numbers.isna() | (column.dtype.kind in "cmM"))
    if is_bad.any():
        row, cell = next(iter(column[is_bad].items()))
        raise InputError(f"{label}, row {row!r}, column {column.name!r}: {cell!r} is not a real number")
    return numbers.to_numpy(float, na_value=np.nan)
