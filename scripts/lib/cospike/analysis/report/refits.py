"""The fit again on parts of its samples: how well it predicts the others, and which components recur.

The samples of a group always stay together.
"""

import logging
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from cospike.analysis.fitted_model import FittedModel, fit_dataset
from cospike.analysis.inputs.dataset import Dataset
from cospike.analysis.report.outcomes import HeldOut, pooled, predict_outcomes
from cospike.analysis.report.workers import run_for_study
from cospike.errors import InputError
from cospike.fitting.constants import QUICK_FLIPS
from cospike.fitting.fit import Fit
from cospike.fitting.numerics.algebra import nonzero, unit_columns
from cospike.fitting.results import describe
from cospike.fitting.settings import Settings
from cospike.model.spec import Array

logger = logging.getLogger("cospike")
FOLDS = 5
SPLITS = 5
"""Into two halves. In a single one, a component near the threshold recurs or not by luck."""
REFIT_TOLERANCE = 0.01
"""Of AMP in a refit, whose results are read to two digits."""
ENOUGH_HELD_OUT = 2000
"""Once this many samples have been held out, further folds and splits would add time and little else."""


class Checks(NamedTuple):
    cross_validation: dict[str, Any]  # `r2` for each view, pooled over the folds; None where it cannot be had
    stability: list[float | None]  # of each component; None if there are too few samples
    outcomes: dict[int, HeldOut]


def check_by_refitting(model: FittedModel, dataset: Dataset, seed: int) -> Checks:
    """`dataset` is the one that the model was fitted on."""
    tolerance = max(model.settings.tolerance, REFIT_TOLERANCE)
    settings = replace(model.settings, tolerance=tolerance, flips=QUICK_FLIPS, dependence="none")  # no p-value is read
    refitter = _Refitter(dataset, settings, seed)
    groups = np.arange(len(dataset.samples)) if dataset.groups is None else dataset.groups
    rng = np.random.default_rng(seed)
    places = rng.permutation(groups.max() + 1)[groups]
    folds = places % FOLDS
    if "drift" in model.facts and dataset.groups is None:  # a sample's neighbours would give it away
        folds = groups * FOLDS // len(groups)
    count = min(FOLDS, math.ceil(ENOUGH_HELD_OUT * FOLDS / len(groups)))
    splits = min(SPLITS, math.ceil(ENOUGH_HELD_OUT / len(groups)))
    sides = [rng.permutation(groups.max() + 1)[groups] % 2 for _ in range(splits)]
    logger.info(f"Checking the fit on {count} folds and {2 * splits} halves")
    by_fold = [partial(refitter.errors, folds == fold) for fold in np.unique(folds)[:count]]
    by_half = [partial(refitter.loadings, side == half) for side in sides for half in (0, 1)]
    with _quietly():
        results = run_for_study(dataset, [*by_fold, *by_half])
    tested, halves = results[: len(by_fold)], results[len(by_fold) :]

    validation: dict[str, Any] = {"folds": 0, "held_out": 0, "r2": [None] * len(model.features)}
    outcomes = {}
    if None not in tested:
        errors, predictions = zip(*tested)
        outcomes = pooled(predictions)
        r2 = [float(1 - error / total) if total else None for error, total in np.sum(np.array(errors), axis=0)]
        validation = {"folds": len(errors), "held_out": int((folds < count).sum()), "r2": r2}
    by_split = [_stability(model, *pair) for pair in zip(halves[::2], halves[1::2]) if all(pair)]
    stability = np.mean(by_split, axis=0).tolist() if by_split else [None] * model.component_count
    return Checks(validation, stability, outcomes)


@dataclass(frozen=True)
class _Refitter:
    """Fits parts of a data set. Each method returns None if too few samples are left for that."""

    dataset: Dataset
    settings: Settings
    seed: int

    def errors(self, is_held_out: Array) -> tuple[Array, dict[int, HeldOut]] | None:
        """The sums behind R^2, and the outcomes' predictions.

        A sample whose level of a covariate the fold has not seen cannot be predicted.
        """
        fitted = self.dataset.subset(~is_held_out)
        fit = self._refit(fitted)
        if fit is None:
            return None
        model = FittedModel.of(fitted, fit, describe(fit), for_any=False)
        for covariate in model.covariates:
            is_held_out = is_held_out & covariate.knows(self.dataset.covariates[covariate.name])
        if not is_held_out.any():
            return np.zeros((len(self.dataset.views), 2)), {}
        held_out = self.dataset.subset(is_held_out)
        return model.prediction_errors(held_out), predict_outcomes(model, fitted, held_out)

    def loadings(self, is_used: Array) -> list[Array] | None:
        """The loadings of the components that were detected."""
        fit = self._refit(self.dataset.subset(is_used))
        if fit is None:
            return None
        components = describe(fit).components
        return [W * (accuracy > 0) for W, accuracy in zip(components.loadings, components.accuracy.T)]

    def _refit(self, part: Dataset) -> Fit | None:
        try:
            return fit_dataset(part, self.settings, np.random.default_rng(self.seed))
        except InputError:
            return None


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


def _stability(model: FittedModel, first: list[Array], second: list[Array]) -> Array:
    """The least squared cosine among a component's standardised loadings and their counterparts in the two halves.

    Over its measured views, that is averaged by the variance that the component explains. An outcome's few loadings
    would recur whatever the samples.
    """
    by_view = np.zeros(model.components.explained_variance_ratio.shape)
    for z, units in enumerate(model.predictor.units):
        varies = units.own_spread > 0
        standardised = (
            W[z][varies] / units.own_spread[varies, None] for W in (model.components.loadings, first, second)
        )
        whole, *halves = map(unit_columns, standardised)
        a, b = (_counterparts(whole, half) for half in halves)
        by_view[:, z] = np.min([np.square((x * y).sum(axis=0)) for x, y in ((a, b), (whole, a), (whole, b))], axis=0)
    weights = model.components.explained_variance_ratio.copy()
    weights[:, model.outcomes] = 0
    return ((by_view * weights).sum(axis=1) / nonzero(weights.sum(axis=1))).clip(0, 1)


def _counterparts(whole: Array, half: Array) -> Array:
    """The half's components, matched one to one to those of the whole; zeros where none is left."""
    ours, theirs = linear_sum_assignment(np.square(whole.T @ half), maximize=True)
    matched = np.zeros_like(whole)
    matched[:, ours] = half[:, theirs]
    return matched
