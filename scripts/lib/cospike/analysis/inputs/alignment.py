"""Matching the samples of several views, and the features of new samples to those of a fit."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cospike.analysis.findings import warn_user
from cospike.errors import InputError
from cospike.fitting.numerics.blocks import Table
from cospike.reading.known import KnownView
from cospike.reading.named import NamedTable
from cospike.reading.names import respelt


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
    if are_unequal and all(map(_only_numbers_rows, indexes.values())):
        raise InputError(
            f"the views have {lengths} rows, which are only numbered, so nothing tells which samples are lacking. "
            "Name the samples. If the numbers are their names, give the index or their column a title such as 'sample'"
        )
    return indexes


def _only_numbers_rows(index: pd.Index) -> bool:
    """Whether this is the index that pandas or AnnData give to a table without one, or that R writes into a file."""
    from_zero, from_one = pd.RangeIndex(len(index)), pd.RangeIndex(1, len(index) + 1)
    return not index.name and any(map(index.equals, (from_zero, from_zero.astype(str), from_one.astype(str))))


def in_fitted_order(table: NamedTable, label: str, names: pd.Index | None, count: int) -> Table:
    """The table's values with the `count` fitted features as columns. They are found by name if both have names."""
    if names is None or table.features is None or names.equals(table.features):
        if table.values.shape[1] != count:
            raise InputError(f"{label} has {table.values.shape[1]} features, but was fitted with {count}")
        return table.values
    if table.features.has_duplicates or names.has_duplicates:
        raise InputError(f"{label}: with repeated feature names, the columns must be in the fitted order")
    places = feature_places(names, table.features, label)
    if len(absent := names[places < 0].tolist()):
        raise InputError(f"{label} lacks the feature {absent[0]!r}; add it as NaN if it was not measured")
    return table.values[:, places]


def feature_places(fitted: pd.Index, given: pd.Index, label: str) -> NDArray[np.intp]:
    """Where each fitted feature stands among the given ones, or -1. A number is the same name as its text."""
    places = given.get_indexer(fitted)
    texts = list(map(str, given))
    if (places >= 0).all() or len(set(texts)) < len(texts):
        return places
    known = KnownView(label, fitted, len(fitted))
    labels = known.in_fitted_spelling(texts)
    if changes := {old: new for old, new in zip(texts, labels) if old != new}:
        warn_user(f"{label}: {respelt(changes)}")
    return pd.Index(labels).get_indexer(known.labels)
