"""Matching the samples of several views, and the features of new samples to those of a fit."""

from collections.abc import Mapping

import pandas as pd

from cospike.analysis.findings import warn_user
from cospike.errors import InputError
from cospike.fitting.numerics.blocks import Table
from cospike.reading.named import NamedTable


def sample_indexes(tables: Mapping[int, NamedTable], labels: list[str]) -> dict[int, pd.Index]:
    """The names by which each table's rows are matched. If any table has none, all are matched by position."""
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
        return dict.fromkeys(tables, common)
    if are_unequal and all(index.equals(pd.RangeIndex(len(index))) for index in indexes.values()):
        advice = "so the shorter are taken to lack the last samples. If they lack others, index them by sample"
        warn_user(f"the views have {lengths} rows, all numbered from 0, {advice}")
    return indexes


def in_fitted_order(table: NamedTable, label: str, names: pd.Index | None, count: int) -> Table:
    """The table's values with the `count` fitted features as columns. They are found by name if both have names."""
    if names is None or table.features is None or names.equals(table.features):
        if table.values.shape[1] != count:
            raise InputError(f"{label} has {table.values.shape[1]} features, but was fitted with {count}")
        return table.values
    if table.features.has_duplicates or names.has_duplicates:
        raise InputError(f"{label}: with repeated feature names, the columns must be in the fitted order")
    if len(absent := names.difference(table.features, sort=False)):
        raise InputError(f"{label} lacks the feature {absent[0]!r}; add it as NaN if it was not measured")
    return table.values[:, table.features.get_indexer(names)]
