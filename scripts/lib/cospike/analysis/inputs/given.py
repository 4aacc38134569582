"""Views as the user gave them, before any check of their values."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cospike.analysis.findings import warn_user
from cospike.analysis.inputs.conversion import from_xarray
from cospike.errors import InputError
from cospike.fitting.preparing.kinds import KINDS


class GivenViews(NamedTuple):
    names: list[Any] | None
    tables: Sequence[Any]  # None stands for a view that is not given
    row_names: pd.Index | None = None  # of the one table that they were split from

    @classmethod
    def of(cls, views: Any) -> "GivenViews":
        """From a list of tables, a dict of them, or a MuData."""
        if is_mudata(views):
            if views.axis == 1:
                raise InputError("this MuData has axis=1: its modalities are different samples, not views of the same")
            views = views.mod
        if isinstance(views, Mapping):
            return cls(list(views), list(map(from_xarray, views.values())))
        if not isinstance(views, list | tuple):
            raise InputError("pass the views as a list of tables, such as [X, Y]; to split one table, set `views=`")
        return cls(None, list(map(from_xarray, views)))

    def with_columns_as_tables(self, kinds: Sequence[str | None]) -> list[Any]:
        """A Series is a table of one column. So is a flat array beside a table; alone, it may be a row."""
        has_table = any(len(getattr(table, "shape", ())) == 2 for table in self.tables)

        def as_table(table: Any, kind: str | None) -> Any:
            if isinstance(table, pd.Series):
                return table.to_frame()
            is_column = isinstance(table, np.ndarray) and table.ndim == 1 and has_table and kind != "classes"
            return table[:, None] if is_column else table

        return list(map(as_table, self.tables, kinds))

    def in_order_of(self, fitted_names: list[Any] | None, count: int) -> "GivenViews":
        """The views in a fit's order, and under its names. A view that a dict leaves out is absent."""
        names, tables, row_names = self
        if names and fitted_names:
            if unknown := [name for name in names if name not in fitted_names]:
                raise InputError(f"the model has no view {unknown[0]!r}; it was fitted on {fitted_names}")
            tables = [tables[names.index(name)] if name in names else None for name in fitted_names]
        elif len(tables) != count:
            raise InputError(f"the model has {count} views, not {len(tables)}; pass None for an absent one")
        elif names:
            warn_user(f"the model knows no names of views, so {names} are taken in this order")
        return GivenViews(fitted_names, tables, row_names)


def is_mudata(views: Any) -> bool:
    return hasattr(views, "obs_names") and hasattr(views, "mod")


def view_labels(names: Sequence[Any] | None, count: int) -> list[str]:
    """What messages and tables call the views."""
    return list(map(str, names)) if names else [f"view {z}" for z in range(count)]


def checked_kinds(kinds: Any, names: list[Any] | None, count: int) -> list[str | None]:
    """The kind of each view, from None, a list, or a dict by the views' names. It is None where it is not given."""
    if kinds is None:
        kinds = [None] * count
    if isinstance(kinds, Mapping):
        if unknown := [name for name in kinds if name not in (names or ())]:
            raise InputError(f"kinds: no view is called {unknown[0]!r}")
        kinds = [kinds.get(name) for name in names or range(count)]
    if np.shape(kinds) != (count,) or not set(kinds) <= {*KINDS, None}:
        raise InputError(f"kinds must be one of {', '.join(KINDS)} for each of the {count} views, not {kinds!r}")
    if set(kinds) == {"classes"}:
        raise InputError("kinds: beside classes, a fit needs a view of measurements")
    return list(kinds)
