"""The noise of each feature and of each sample, learnt in turn with a view's factors.

Rows and columns are scaled until both leave residuals of unit variance (biwhitening: Landa, Zhang and Kluger, 2022).
The factors are fitted by alternating least squares, on the cells that were seen.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import digamma, polygamma

from cospike.fitting.constants import LEAST_UNEXPLAINED
from cospike.fitting.numerics.algebra import (
    LeastSquares,
    above_rounding,
    least_squares,
    leverages,
    nonzero,
    principal_axes,
    stack_parts,
    times,
)
from cospike.fitting.preparing.units import trend_ridge
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array

MOST_NOISE_STEPS = 30
"""The noise of features and of samples is estimated in turn at most so often. It usually settles within five."""
SETTLED_NOISE = 0.15
"""The noise has settled once it moves by this share of its sampling error."""
SETTLED_GAIN = 0.05
"""With missing cells, a step must also gain less likelihood than this share of what a new factor would."""
LEAST_NOISE = {"float64": 1e-3, "float32": 3e-3}
"""As a share of a feature's spread. Smaller residuals would be lost to rounding at that precision."""
LEAST_VISIBLE_RESIDUAL = 2 / 3
"""Relative to other features, one keeps this share of its residual when the samples are weighted. Otherwise the
weights could hide a rare feature's whole spread, by calling each sample that shows it noisy."""
QUIETEST_SAMPLE = 0.01
"""The least variance of a sample's noise, relative to the typical one. A row filled with means seems to have none."""
WEIGHTED_VARIANCES = (1 / 4, 25)
"""Beyond these variances a sample's weight changes no more. A heavy sample would draw a factor to itself."""
MOST_SHRINKAGE = 3.0
"""A sample's noise is drawn towards the typical one by at most so many standard errors, so outliers stay outliers."""


class LogVariances(NamedTuple):
    """Each sample's log noise variance, estimated from its own residuals, and the sampling variance of that."""

    estimates: Array
    errors: Array

    @classmethod
    def of(cls, residual: Array, free: Array) -> Self:
        """From each sample's residual sum of squares and its degrees of freedom, by the moments of log chi-squared."""
        half = free.clip(0.1) / 2
        variance = (residual / (2 * half)).clip(QUIETEST_SAMPLE)
        distinct, places = np.unique(half, return_inverse=True)  # few, and the special functions are slow
        return cls(np.log(variance) + (np.log(distinct) - digamma(distinct))[places], polygamma(1, distinct)[places])


@dataclass(frozen=True)
class SampleNoisePrior:
    """The normal distribution of the samples' log noise variances. Its `variance` is zero if they are all alike."""

    mean: float = 0.0
    variance: float = 0.0

    @classmethod
    def learn(cls, observed: LogVariances) -> Self:
        estimates, errors = observed
        precision = 1 / (errors + 0.1)
        mean = np.average(estimates, weights=precision)
        excess = np.average((estimates - mean) ** 2 - errors, weights=precision**2)
        return cls(float(mean), max(float(excess), 0.0))

    def relative_variances(self, observed: LogVariances) -> Array:
        """Each sample's variance relative to the typical one, and shrunk towards that."""
        estimates, errors = observed
        shrinkage = (estimates - self.mean) * errors / (errors + self.variance)
        limit = MOST_SHRINKAGE * np.sqrt(errors)
        return np.exp(estimates - self.mean - shrinkage.clip(-limit, limit))


class NoiseFit(NamedTuple):
    view: WorkingView  # with the noise and the weights that were learnt, and its missing cells filled
    scores: Array  # its principal components, orthonormal over the rows of Z
    prior: SampleNoisePrior
    sample_noise: Array  # each sample's, relative to the median; NaN where it is absent


def fit_noise(view: WorkingView, scores: Array) -> NoiseFit:
    """Learn the view's noise, beside as many factors as there are `scores` to start from."""
    view = view.unfilled()
    sample_scores = view.unweighted(scores)
    prior, variances = SampleNoisePrior(), np.ones(len(scores))
    for step in range(MOST_NOISE_STEPS + 1):
        scores = np.linalg.qr(view.centre(view.root_weights * sample_scores))[0]
        whitened, sample_leverages = np.sqrt(view.present.sum()) * scores, view.leverages(scores)
        noise_before = view.noise
        view, loadings, unexplained = _fit_features(view, whitened)
        if step == MOST_NOISE_STEPS or (step and _has_settled(view, np.log(view.noise / noise_before), unexplained)):
            break
        sample_scores, prior, variances = _fit_samples(view, loadings, sample_leverages)
        view = _weighted_by(view, variances)
    view = view.filled(view.unweighted(whitened), loadings)
    scales = np.sqrt(variances / np.where(view.present, view.depth_weights, np.nan))
    return NoiseFit(view, _principal_scores(view, loadings), prior, scales / np.nanmedian(scales))


def with_own_weights(view: WorkingView, loadings: Array, prior: SampleNoisePrior) -> WorkingView:
    """A view of new samples, each weighted by the residual that the fitted loadings leave of it."""
    _, residual, used = _sample_regressions(view, loadings)
    observed = LogVariances.of(view.depth_weights * residual, view.cells_by_sample - used)
    return _weighted_by(view, prior.relative_variances(observed))


def _weighted_by(view: WorkingView, variances: Array) -> WorkingView:
    return view.with_weights(view.depth_weights / variances.clip(*WEIGHTED_VARIANCES))


def _principal_scores(view: WorkingView, loadings: Array) -> Array:
    """Orthonormal scores in the span that the loadings give, from the strongest down."""
    scores = np.linalg.qr(view.centre(view.project(np.linalg.qr(loadings)[0])))[0]
    return scores @ principal_axes(view.backproject(scores))


def _fit_features(view: WorkingView, scores: Array) -> tuple[WorkingView, Array, Array]:
    """Regress each feature on the basis and the scores.

    Returns the view with its new mean and noise, the loadings, and the share of each feature's noise that is left.
    """
    terms = view.basis.shape[1]
    design = np.hstack([view.root_weights * view.basis, scores])
    typical = np.median(view.noise) ** 2
    ridge = np.concatenate([trend_ridge(terms, len(design)), np.full(scores.shape[1], typical)])
    squares = view.column_squares()
    coefficients, residual, used = least_squares(view.feature_grams(design), view.backproject(design), squares, ridge)
    view = view.with_mean_moved(coefficients[:, :terms])
    loadings = coefficients[:, terms:]

    plain = _plain_residual(view, view.unweighted(scores), loadings)
    residual = np.maximum(residual, LEAST_VISIBLE_RESIDUAL * plain * np.median(residual / nonzero(plain)))

    seen_counts = view.cells_by_sample[view.present]
    unexplained = _unexplained_shares(leverages(loadings), loadings.shape[1], seen_counts, view.shape[1])
    free = (view.cells_by_feature - used).clip(0)
    variance = view.noise**2 * residual / above_rounding(unexplained)
    variance = (variance + typical) / (free + 1)  # one imagined sample, for a feature that has few
    variance = np.where(unexplained > LEAST_UNEXPLAINED, variance, view.noise**2)
    total = view.noise**2 * np.maximum(squares, residual) / free.clip(1)
    noise = np.sqrt(np.minimum(variance, total)).clip(LEAST_NOISE[view.entries.dtype.name])
    return view.with_noise(noise), loadings / (noise / view.noise)[:, None], unexplained


def _unexplained_shares(leverage: Array, terms: int, seen_counts: Array, rows: int) -> Array:
    """For each row of a design, the share of its noise that regressions on it leave: one less its leverage.

    They see so many of the `rows` each. A row's odds of being fitted grow as they have fewer degrees of freedom left.
    """
    scarcity = max(rows - terms, 1) / max(seen_counts.mean() - terms, 1)
    return (1 - leverage) / (1 + (scarcity - 1) * leverage)


def _plain_residual(view: WorkingView, scores: Array, loadings: Array) -> Array:
    """Each feature's residual sum of squares, without the weights that were learnt."""
    plain = view.with_weights(view.depth_weights)
    weighted = plain.root_weights * scores
    explained = 2 * plain.backproject(weighted) - times(plain.feature_grams(weighted), loadings)
    return (plain.column_squares() - np.vecdot(loadings, explained)).clip(0)


def _fit_samples(view: WorkingView, loadings: Array, leverage: Array) -> tuple[Array, SampleNoisePrior, Array]:
    """Regress each sample on the loadings. Each had this `leverage` when those were fitted.

    Returns the new scores, and the prior and values of the noise variances.
    """
    sample_scores, residual, used = _sample_regressions(view, loadings)
    terms = view.mean_span.shape[1] + loadings.shape[1]
    unexplained = _unexplained_shares(leverage, terms, view.cells_by_feature, view.present.sum())
    present = view.present
    if view.units.kind == "classes":  # a sample of a rare class has large residuals, but is no noisier
        return sample_scores, SampleNoisePrior(), np.ones(len(present))
    residual = view.depth_weights * residual / unexplained.clip(LEAST_UNEXPLAINED)
    observed = LogVariances.of(residual[present], (view.cells_by_sample - used)[present])
    prior = SampleNoisePrior.learn(observed)
    variances = np.ones(len(present))
    variances[present] = prior.relative_variances(observed)
    return sample_scores, prior, variances


def _sample_regressions(view: WorkingView, loadings: Array) -> LeastSquares:
    """Complete samples share one matrix. Each of the others needs its own."""
    products = view.unweighted(view.project(loadings))
    squares = view.row_squares() / np.where(view.present, view.weights, 1)
    ridge = np.ones(loadings.shape[1])
    fits = least_squares((loadings.T @ loadings)[None], products, squares, ridge)
    if view.mask is None:
        return fits
    coefficients, residual, used = map(np.array, fits)
    incomplete = np.flatnonzero(view.cells_by_sample < view.shape[1])
    for part in stack_parts(len(incomplete), len(ridge)):
        rows = incomplete[part]
        grams = view.sample_grams(loadings, rows)
        coefficients[rows], residual[rows], used[rows] = least_squares(grams, products[rows], squares[rows], ridge)
    return LeastSquares(coefficients, residual, used)


def _has_settled(view: WorkingView, log_changes: Array, unexplained: Array) -> bool:
    """Whether the noise has stopped moving, and with missing cells also the likelihood.

    The less the factors leave of a feature's noise, the larger is its sampling error. In a narrow view, the noise of
    such a feature would otherwise creep towards zero for dozens of steps.
    """
    visible_changes = unexplained * log_changes
    is_still = np.mean(visible_changes**2 * view.cells_by_feature) < SETTLED_NOISE**2
    gain = -2 * visible_changes @ view.cells_by_feature
    return bool(is_still and (view.mask is None or gain < SETTLED_GAIN * sum(view.shape)))
