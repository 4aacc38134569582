"""A view that is one column of categories, as a column of 0 and 1 for each class."""

from typing import Any

import numpy as np
import pandas as pd

from cospike.analysis.findings import warn_user
from cospike.analysis.inputs.design import level_names
from cospike.errors import InputError
from cospike.fitting.preparing.standardising import RawView
from cospike.reading.named import NamedTable
from cospike.reading.sheet import listed

MOST_CLASSES = 100


def as_indicators(view: Any, label: str) -> NamedTable:
    """The features are the classes. A sample without a class is a row of zeros."""
    if isinstance(view, NamedTable) and view.kind == "classes" and view.values.shape[1] > 1:
        return view
    if isinstance(view, NamedTable):
        view = pd.DataFrame(view.values, view.samples) if view.samples is not None else view.values
    if np.shape(view)[1:] not in ((), (1,)) or not np.ndim(view) or not len(view):
        raise InputError(f"{label} is of the kind 'classes', so it must be one column, not the shape {np.shape(view)}")
    column = pd.DataFrame(view if hasattr(view, "shape") else list(view)).iloc[:, 0]
    is_known = column.notna() & (column.astype(object) != "")
    if column.dtype.kind == "f" and (column[is_known] % 1 == 0).all():  # whole numbers, but for the NaN among them
        column = column.astype("Int64")
    categories = pd.Categorical(column.where(is_known)).remove_unused_categories()
    if len(categories.categories) > MOST_CLASSES:
        fault = f"has {len(categories.categories)} classes, and may have {MOST_CLASSES}"
        raise InputError(f"{label} {fault}. A measurement is of the kind 'continuous'")
    indicators = categories.codes[:, None] == np.arange(len(categories.categories))
    samples = column.index if isinstance(view, pd.Series | pd.DataFrame) else None
    return NamedTable(indicators.astype(float), samples, pd.Index(categories.categories.tolist()), "classes")


def labelled_only(view: RawView) -> RawView:
    """A sample without a class lacks the view."""
    is_labelled = view.values.any(axis=1)
    return view._replace(values=view.values[is_labelled], rows=view.rows[is_labelled])


def check_class_sizes(view: RawView, classes: pd.Index) -> None:
    if len(classes) < 2:
        raise InputError(f"{view.label} needs two or more classes, but has {listed(classes.tolist()) or 'none'}")
    if single := classes[view.values.sum(axis=0) == 1].tolist():
        remedy = "Merge it with another class, or mark its label as missing"
        raise InputError(f"{view.label}: only one sample has the class {listed(single)}, too few to learn it. {remedy}")


def in_fitted_classes(view: RawView, given: pd.Index, fitted: pd.Index) -> RawView:
    """The view with the fit's classes as its columns. A class that the fit has not seen counts as no label."""
    is_same = level_names(given.to_series()).to_numpy()[:, None] == level_names(fitted.to_series()).to_numpy()
    if unseen := given[~is_same.any(axis=1)].tolist():
        fault = f"the fit has not seen the class {listed(unseen)}, and can only predict {listed(fitted.tolist())}"
        warn_user(f"{view.label}: {fault}")
    return labelled_only(view._replace(values=view.values @ is_same))
