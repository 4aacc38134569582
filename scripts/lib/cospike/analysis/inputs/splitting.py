"""One table as several views: the form that scikit-learn's pipelines pass."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import validate_data

from cospike.analysis.inputs.conversion import as_named_table, from_xarray
from cospike.analysis.inputs.given import GivenViews, view_labels
from cospike.errors import InputError
from cospike.model.spec import Array
from cospike.reading.named import NamedTable


def checked_table(estimator: BaseEstimator, table: Any, fitting: bool) -> Any:
    """Records or checks the table's width and column names. A DataFrame stays one: columns in no view may hold text."""
    table = from_xarray(table)
    if isinstance(table, Mapping) and not hasattr(table, "shape"):
        raise InputError("with `views=` set, pass one table and not a dict of views")
    if hasattr(table, "obs_names"):
        table = table.to_df()
    least = {"ensure_min_samples": 3, "ensure_min_features": 2} if fitting else {}
    options = {"accept_sparse": "csr", "ensure_all_finite": "allow-nan", "dtype": [np.float64, np.float32], **least}
    try:
        return validate_data(
            estimator, table, reset=fitting, skip_check_array=isinstance(table, pd.DataFrame), **options
        )
    except ValueError as error:
        raise InputError(str(error)) from None


def column_places(views: Any, table: Any) -> list[Array]:
    """For each view, the positions of its columns."""
    if not isinstance(views, Mapping) or len(views) < 2:
        raise InputError("views must be a dict from two or more names to their columns")
    places = [_positions(columns, table, f"views[{name!r}]") for name, columns in views.items()]
    repeated = np.flatnonzero(np.bincount(np.concatenate(places)) > 1)
    if len(repeated):
        column = table.columns[repeated[0]] if isinstance(table, pd.DataFrame) else repeated[0]
        raise InputError(f"views: the column {column} is listed twice, and would be taken for shared signal")
    return places


def split_table(table: Any, names: list[Any] | None, places: list[Array]) -> GivenViews:
    """The views that these columns are. Their rows are matched by position, so the table's index may repeat."""
    if not isinstance(table, pd.DataFrame):
        return GivenViews(names, [table[:, columns] for columns in places])
    labels = view_labels(names, len(places))
    parts = (as_named_table(table.iloc[:, columns], label) for columns, label in zip(places, labels))
    return GivenViews(names, [NamedTable(part.values, None, part.features) for part in parts], table.index)


def _positions(columns: Any, table: Any, label: str) -> Array:
    """Whole numbers are positions, as in `ColumnTransformer`."""
    positions = np.arange(table.shape[1])
    is_slice = isinstance(columns, slice)
    keys = [columns.start, columns.stop] if is_slice else np.ravel(columns).tolist()
    by_name = any(isinstance(key, str) for key in keys)
    if by_name and not isinstance(table, pd.DataFrame):
        raise InputError(f"{label} names its columns, but the table is no DataFrame; in a Pipeline, see `set_output`")
    try:
        lookup = pd.Series(positions, table.columns).loc if by_name else positions
        places = np.asarray(lookup[columns if is_slice else keys])
    except (KeyError, IndexError) as error:
        raise InputError(f"{label} must list columns of the table, by names, positions or a slice: {error}") from None
    if not len(places):
        raise InputError(f"{label} holds no column")
    return places
