"""Checking views and matching their samples."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from cospike.errors import InputError
from cospike.fitting.numerics.blocks import Table, stored_blocks
from cospike.fitting.preparing.working_view import SMALL
from cospike.reading.named import NamedTable


@dataclass(frozen=True)
class AlignedView:
    label: str
    values: Table
    rows: NDArray[np.intp]  # the place of each row among all samples
    features: pd.Index | None


def is_mudata(views: Any) -> bool:
    return hasattr(views, "obs_names") and hasattr(views, "mod")


def as_list(views: Any) -> tuple[list[Any] | None, list[Any]]:
    """The names of the views, if they have any, and the views."""
    if is_mudata(views):
        if views.axis == 1:
            raise InputError("this MuData has axis=1: its modalities are different samples, not views of the same")
        views = views.mod
    if isinstance(views, Mapping):
        return list(views), list(views.values())
    if not isinstance(views, list | tuple):
        raise InputError("pass the views as a list of tables, such as [X, Y]; to split one table, set `views=`")
    return None, list(views)


def align(views: Sequence[Any], labels: Sequence[str]) -> tuple[pd.Index, list[AlignedView | None]]:
    """All samples, and each view's place among them. None stands for a view that is not given.

    Views with sample names are matched by those: the first one's samples come first, then those that only later ones
    have. If any view has none, all are matched by position.
    """
    tables = {z: named(view, labels[z]) for z, view in enumerate(views) if view is not None}
    if not tables:
        raise InputError("pass the views as a list of tables, such as [X, Y], each with one row for each sample")
    indexes = {z: table.samples for z, table in tables.items() if table.samples is not None}
    for z, index in indexes.items():
        if index.has_duplicates:
            raise InputError(f"{labels[z]}: the sample name {index[index.duplicated()][0]!r} occurs twice")
    lengths = {labels[z]: table.values.shape[0] for z, table in tables.items()}
    are_unequal = len(set(lengths.values())) > 1
    if len(indexes) < len(tables):
        if are_unequal:
            raise InputError(f"without sample names all views need the same number of rows, but they have {lengths}")
        common = next(iter(indexes.values()), pd.RangeIndex(max(lengths.values())))
        if not all(index.equals(common) for index in indexes.values()):
            raise InputError("a view has no sample names, and the others list theirs in different orders: name all")
        indexes = dict.fromkeys(tables, common)
    elif are_unequal and all(index.equals(pd.RangeIndex(len(index))) for index in indexes.values()):
        advice = "so the shorter are taken to lack the last samples. If they lack others, index them by sample"
        warnings.warn(f"the views have {lengths} rows, all numbered from 0, {advice}", stacklevel=5)
    first, *rest = indexes.values()
    samples = first.append(rest).unique()

    def given(z: int) -> AlignedView:
        return AlignedView(labels[z], tables[z].values, samples.get_indexer(indexes[z]), tables[z].features)

    return samples, [given(z) if z in tables else None for z in range(len(views))]


def names_samples(view: Any) -> bool:
    is_named_table = isinstance(view, NamedTable) and view.samples is not None
    return is_named_table or isinstance(view, pd.DataFrame) or hasattr(view, "obs_names")


def named(view: Any, label: str) -> NamedTable:
    """From an array, a sparse matrix, a DataFrame or an AnnData."""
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


def refuse_cells(table: NamedTable, label: str, is_bad: Any, fault: str) -> None:
    """Name the first cell whose value `is_bad`. Zero must not be."""
    for rows, block in stored_blocks(table.values):
        if is_bad(block.data if sparse.issparse(block) else block).any():
            cells = sparse.coo_array(block if sparse.issparse(block) else np.where(is_bad(block), block, 0))
            first = is_bad(cells.data).argmax()
            j, i = rows.start + int(cells.row[first]), int(cells.col[first])
            row = j if table.samples is None else table.samples.tolist()[j]
            column = i if table.features is None else table.features.tolist()[i]
            raise InputError(f"{label}, row {row!r}, column {column!r}: {fault.format(value=cells.data[first])}")


def check_kind(view: AlignedView, samples: pd.Index, kind: str) -> None:
    table = NamedTable(view.values, samples[view.rows], view.features)
    if kind == "counts":
        refuse_cells(table, view.label, lambda x: x < 0, "{value:g} is no count; is this view's kind 'continuous'?")
    if kind == "intensities":
        fault = "{value:g} is no raw intensity; if these are logarithms, the view's kind is 'continuous'"
        refuse_cells(table, view.label, lambda x: x < 0, fault)
    if kind == "binary":
        fault = "{value:g} is neither 0 nor 1, as the kind 'binary' requires"
        refuse_cells(table, view.label, lambda x: (x != 0) & (x != 1) & ~np.isnan(x), fault)


def _sparse_values(values: Any, label: str) -> Table:
    if values.dtype.kind not in "fiub":
        raise InputError(f"{label} must hold real numbers, not {values.dtype}")
    if np.prod(values.shape) <= SMALL:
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
    return np.column_stack([_column(frame.iloc[:, i], label) for i in range(frame.shape[1])])


def _column(column: pd.Series, label: str) -> NDArray[np.float64]:
    numbers = pd.to_numeric(column.astype(object), errors="coerce")
    is_bad = column.notna() & (numbers.isna() | (column.dtype.kind in "cmM"))
    if is_bad.any():
        row, cell = next(iter(column[is_bad].items()))
        raise InputError(f"{label}, row {row!r}, column {column.name!r}: {cell!r} is not a real number")
    return numbers.to_numpy(float, na_value=np.nan)


def in_fitted_order(view: AlignedView, names: pd.Index | None, count: int) -> Table:
    """The view's values with the `count` fitted features as columns: found by name if both have names."""
    if names is None or view.features is None or names.equals(view.features):
        if view.values.shape[1] != count:
            raise InputError(f"{view.label} has {view.values.shape[1]} features, but was fitted with {count}")
        return view.values
    if view.features.has_duplicates or names.has_duplicates:
        raise InputError(f"{view.label}: with repeated feature names, the columns must be in the fitted order")
    if len(absent := names.difference(view.features, sort=False)):
        raise InputError(f"{view.label} lacks the feature {absent[0]!r}; add it as NaN if it was not measured")
    return view.values[:, view.features.get_indexer(names)]


def in_fitted_views(views: Any, fitted_names: list[Any] | None, count: int) -> list[Any]:
    """The views in the order of the fit: found by name if both have names. One that a dict leaves out is absent."""
    names, tables = as_list(views)
    if names and fitted_names:
        if unknown := [name for name in names if name not in fitted_names]:
            raise InputError(f"the model has no view {unknown[0]!r}; it was fitted on {fitted_names}")
        return [tables[names.index(name)] if name in names else None for name in fitted_names]
    if len(tables) != count:
        raise InputError(f"the model has {count} views, not {len(tables)}; pass None for an absent one")
    if names:
        warnings.warn(f"the model knows no names of views, so {names} are taken in this order", stacklevel=5)
    return tables
