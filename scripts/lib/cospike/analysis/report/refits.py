"""The fit again on parts of its samples: how well it predicts the others, and which components recur.

The samples of a group always stay together.
"""

import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from cospike.analysis.estimator import MultiViewAMP
from cospike.analysis.report.workers import side_by_side
from cospike.errors import InputError
from cospike.fitting.fit import Purpose
from cospike.fitting.preparing.working_view import SMALL
from cospike.model.spec import Array
from cospike.reading.named import NamedTable

logger = logging.getLogger("cospike")
FOLDS = 5
TOLERANCE = 0.01
"""Of AMP in a refit, whose results are read to two digits."""
ENOUGH_HELD_OUT = 2000
"""Once this many samples have been held out, further folds would add time and little else."""


class Checks(NamedTuple):
    cross_validation: dict[str, Any]  # `r2` for each view, pooled over the folds; None where it cannot be had
    stability: list[float | None]  # of each component; None if there are too few samples


def check(fit: MultiViewAMP, views: Any, seed: int) -> Checks:
    """`views` are those that were fitted."""
    study = _Study(fit, views, seed)
    places = np.random.default_rng(seed).permutation(study.groups.max() + 1)[study.groups]
    folds, halves = places % FOLDS, places % 2
    count = min(FOLDS, -(-ENOUGH_HELD_OUT * FOLDS // len(places)))
    logger.info(f"Checking the fit on {count} folds and 2 halves")
    by_fold = [partial(study.errors, folds == fold) for fold in np.unique(folds)[:count]]
    by_half = [partial(study.loadings, halves == half) for half in (0, 1)]
    refits: list[Callable[[], Any]] = [*by_fold, *by_half]
    with _quietly():
        *errors, first, second = side_by_side(refits) if study.cells <= SMALL else [refit() for refit in refits]

    validation: dict[str, Any] = {"folds": 0, "held_out": 0, "r2": [None] * len(fit.loadings_)}
    if all(sums is not None for sums in errors):
        r2 = [float(1 - error / total) if total else None for error, total in np.sum(np.array(errors), axis=0)]
        validation = {"folds": len(errors), "held_out": int((folds < count).sum()), "r2": r2}
    return Checks(validation, _stability(fit, first, second) if first and second else [None] * fit.n_components_)


class _Study:
    """The fit's data, with the samples numbered in the fit's order."""

    def __init__(self, fit: MultiViewAMP, views: Any, seed: int) -> None:
        kinds = [units.kind for units in fit._fitted.units]
        changes = {"views": None, "kinds": kinds, "random_state": seed, "tol": max(fit.tol, TOLERANCE)}
        self.parameters = fit.get_params() | changes
        samples, placed = fit._placed_views(views)
        is_same = samples.equals(fit.sample_names_)
        places = np.arange(len(samples)) if is_same else fit.sample_names_.get_indexer_for(samples)
        if None in placed or not np.array_equal(np.sort(places), np.arange(len(fit.sample_names_))):
            raise InputError("report needs the views that were fitted, with the same samples")
        self.views = [(view.values, places[view.rows]) for view in placed if view]
        self.cells = sum(np.prod(values.shape) for values, _ in self.views)
        self.covariates = pd.DataFrame(dict(enumerate(fit._covariate_values)), range(len(places)))
        self.groups = np.arange(len(places)) if fit._groups is None else fit._groups

    def errors(self, is_held_out: Array) -> Array | None:
        """The sums behind R^2. A sample whose level of a covariate the fold has not seen cannot be predicted."""
        model = self._refit(~is_held_out, "predictions")
        if model is None:
            return None
        for covariate in model._covariates:
            is_held_out = is_held_out & covariate.knows(self.covariates[covariate.name])
        if not is_held_out.any():
            return np.zeros((len(self.views), 2))
        return model._prediction_errors(self._tables(is_held_out), self.covariates)

    def loadings(self, is_used: Array) -> list[Array] | None:
        model = self._refit(is_used, "loadings")
        if model is None:
            return None
        return [W * (accuracy > 0) for W, accuracy in zip(model.loadings_, model.accuracy_.T)]

    def _tables(self, is_used: Array) -> list[NamedTable | None]:
        tables = []
        for values, places in self.views:
            rows = np.flatnonzero(is_used[places])
            tables.append(NamedTable(values[rows], pd.Index(places[rows]), None) if len(rows) else None)
        return tables

    def _refit(self, is_used: Array, purpose: Purpose) -> MultiViewAMP | None:
        """None if too few samples are left."""
        model = MultiViewAMP(**self.parameters)
        try:
            model._fit(self._tables(is_used), self.covariates, pd.Series(self.groups), purpose)
        except InputError:
            return None
        return model


@contextmanager
def _quietly() -> Iterator[None]:
    """The refits say nothing, as the full fit has said it all."""
    level = logger.level
    logger.setLevel(logging.WARNING)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logger.setLevel(level)


def _stability(fit: MultiViewAMP, first: list[Array], second: list[Array]) -> list[float | None]:
    """The least squared cosine among a component's standardised loadings and their counterparts in the two halves.

    Over its views, that is averaged by the variance that the component explains.
    """
    by_view = np.zeros(fit.explained_variance_ratio_.shape)
    for z, units in enumerate(fit._fitted.units):
        whole, *halves = (
            _directions(W[z][units.kept] / units.spread[units.kept, None]) for W in (fit.loadings_, first, second)
        )
        a, b = (_counterparts(whole, half) for half in halves)
        by_view[:, z] = np.min([np.square((x * y).sum(axis=0)) for x, y in ((a, b), (whole, a), (whole, b))], axis=0)
    weights = fit.explained_variance_ratio_
    return ((by_view * weights).sum(axis=1) / weights.sum(axis=1).clip(1e-300)).clip(0, 1).tolist()


def _directions(loadings: Array) -> Array:
    return loadings / np.linalg.norm(loadings, axis=0).clip(1e-150)


def _counterparts(whole: Array, half: Array) -> Array:
    """The half's components, matched one to one to those of the whole; zeros where none is left."""
    ours, theirs = linear_sum_assignment(np.square(whole.T @ half), maximize=True)
    matched = np.zeros_like(whole)
    matched[:, ours] = half[:, theirs]
    return matched
