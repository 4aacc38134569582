"""The one form in which samples reach a fit, or a fitted model."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cospike.analysis.inputs import design
from cospike.analysis.inputs.alignment import sample_indexes
from cospike.analysis.inputs.classes import as_indicators, labelled_only
from cospike.analysis.inputs.conversion import as_named_table, check_kind, has_sample_names, holds_classes
from cospike.analysis.inputs.given import GivenViews, view_labels
from cospike.errors import InputError
from cospike.fitting.preparing.standardising import RawView
from cospike.reading.named import NamedTable


@dataclass(frozen=True, eq=False)
class Dataset:
    """Views of the same samples, matched, with the samples' covariates and groups."""

    samples: pd.Index  # those of the first view, then those that only later views have
    view_names: list[Any] | None
    views: list[RawView | None]  # None for a view that new samples lack
    features: list[pd.Index | None]
    covariates: pd.DataFrame  # with a row for each sample, and perhaps no column
    groups: NDArray[np.intp] | None  # each sample's, counted from 0
    codes: Sequence[Sequence[float]] = ()  # for each view, the numbers that were taken as missing
    decisions: dict[str, str] = field(default_factory=dict)  # what was inferred, by the kind of finding

    @classmethod
    def build(cls, given: GivenViews, kinds: Sequence[str | None], covariates: Any = None, groups: Any = None) -> Self:
        """Match the views' samples. Files and Python objects both come this way.

        A view without a kind is taken as classes if it is text, and otherwise as continuous.
        """
        labels = view_labels(given.names, len(given.tables))
        given_tables = given.with_columns_as_tables(kinds)
        known = [kind or ("classes" if holds_classes(one) else "continuous") for kind, one in zip(kinds, given_tables)]
        tables = {
            z: as_indicators(table, labels[z]) if known[z] == "classes" else as_named_table(table, labels[z])
            for z, table in enumerate(given_tables)
            if table is not None
        }
        if not tables:
            raise InputError("pass the views as a list of tables, such as [X, Y], each with one row for each sample")
        indexes = sample_indexes(tables, labels)
        first, *rest = indexes.values()
        samples = first.append(rest).unique()

        views: list[RawView | None] = [None] * len(labels)
        features: list[pd.Index | None] = [None] * len(labels)
        for z, table in tables.items():
            view = RawView(labels[z], known[z], table.values, samples.get_indexer(indexes[z]))
            views[z] = labelled_only(view) if view.kind == "classes" else view
            features[z] = table.features

        has_names = given.row_names is not None or any(map(has_sample_names, given.tables))
        samples = samples if given.row_names is None else given.row_names
        by_name = has_names and samples.is_unique
        covariate_table = design.by_sample(covariates, samples, by_name, "covariates")
        numbers = design.group_numbers(design.by_sample(groups, samples, by_name, "groups"))
        return cls(samples, given.names, views, features, covariate_table, numbers)

    def checked(self) -> Self:
        """The data set itself, if every view holds only what its kind allows."""
        for view, features in zip(self.views, self.features):
            if view:
                check_kind(NamedTable(view.values, self.samples[view.rows], features), view.label, view.kind)
        return self

    def without(self, views: Sequence[int]) -> "Dataset":
        return replace(self, views=[None if z in views else view for z, view in enumerate(self.views)])

    def subset(self, is_used: NDArray[np.bool_]) -> "Dataset":
        """These samples alone."""
        places = np.cumsum(is_used) - 1
        views: list[RawView | None] = [None] * len(self.views)
        for z, view in enumerate(self.views):
            if view and len(rows := np.flatnonzero(is_used[view.rows])):
                views[z] = view._replace(values=view.values[rows], rows=places[view.rows[rows]])
        groups = None if self.groups is None else pd.factorize(self.groups[is_used])[0]
        return Dataset(self.samples[is_used], self.view_names, views, self.features, self.covariates[is_used], groups)
