"""The noise of each feature and of each sample, learnt in turn with a view's factors.

Rows and columns are scaled until both leave residuals of unit variance (biwhitening: Landa, Zhang and Kluger, 2022).
The factors are fitted by alternating least squares, on the cells that were seen.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import digamma, polygamma

from cospike.fitting.numerics.algebra import LeastSquares, least_squares, leverages, stack_parts, times
from cospike.fitting.preparing.units import trend_ridge
from cospike.fitting.preparing.working_view import View
from cospike.model.spec import Array

MOST_STEPS = 30
HIDDEN = 2 / 3
"""The least share of its plain residual that a feature keeps under the weights, relative to the other features."""
QUIETEST = 0.01
"""The least variance of a sample's noise, relative to the typical. A row filled with means seems to have none."""
WEIGHED_RANGE = (1 / 4, 25)
"""Beyond these variances a sample's weight changes no more. A heavy one would draw a factor to itself."""


class NoiseEstimates(NamedTuple):
    """Each sample's log variance from its own residuals, and the sampling variance of that."""

    logs: Array
    errors: Array

    @classmethod
    def of(cls, residual: Array, free: Array) -> Self:
        half = free.clip(0.1) / 2
        variance = (residual / (2 * half)).clip(QUIETEST)
        return cls(np.log(variance) + np.log(half) - digamma(half), polygamma(1, half))


@dataclass(frozen=True)
class SampleNoise:
    """The normal law of the samples' log noise variances. Its `variance` is zero if they are all alike."""

    mean: float = 0.0
    variance: float = 0.0

    @classmethod
    def learn(cls, estimates: NoiseEstimates) -> Self:
        logs, errors = estimates
        trust = 1 / (errors + 0.1)
        mean = np.average(logs, weights=trust)
        excess = np.average((logs - mean) ** 2 - errors, weights=trust**2)
        return cls(float(mean), max(float(excess), 0.0))

    def relative_variances(self, estimates: NoiseEstimates) -> Array:
        """Each sample's estimate, drawn towards the typical by at most three of its standard errors."""
        logs, errors = estimates
        pull = (logs - self.mean) * errors / (errors + self.variance)
        reach = 3 * np.sqrt(errors)
        return np.exp(logs - self.mean - pull.clip(-reach, reach))


class Settled(NamedTuple):
    scores: Array  # the principal components, orthonormal over the rows of Z
    law: SampleNoise
    sample_noise: Array  # each sample's, relative to the median; NaN where it is absent


def settle(view: View, scores: Array) -> Settled:
    """Set the view's noise and weights, and fill its holes, for as many factors as there are `scores` to start from."""
    samples = view.unweighted(scores)
    law, variances = SampleNoise(), np.ones(len(samples))
    for step in range(MOST_STEPS + 1):
        whitened = np.sqrt(view.present.sum()) * np.linalg.qr(view.centre(view.root * samples))[0]
        loadings, changes = _fit_features(view, whitened)
        if step == MOST_STEPS or (step and _has_settled(view, changes)):
            break
        samples, law, variances = _fit_samples(view, whitened, loadings)
    view.fill_holes(view.unweighted(whitened), loadings)
    scores = np.linalg.qr(view.centre(view.project(np.linalg.qr(loadings)[0])))[0]
    gathered = view.gather(scores)
    principal = scores @ np.linalg.eigh(gathered.T @ gathered)[1][:, ::-1]
    scales = np.sqrt(variances / np.where(view.present, view.depth_weights, np.nan))
    return Settled(principal, law, scales / np.nanmedian(scales))


def weigh_new_samples(view: View, loadings: Array, law: SampleNoise) -> None:
    """Set the weights of samples that the fit has not seen, from what the loadings leave of each."""
    _, residual, used = _sample_regressions(view, loadings)
    estimates = NoiseEstimates.of(view.depth_weights * residual, view.cells_by_sample - used)
    view.reweigh(view.depth_weights / law.relative_variances(estimates).clip(*WEIGHED_RANGE))


def _fit_features(view: View, scores: Array) -> tuple[Array, Array]:
    """Regress each feature on the basis and the scores. Returns the loadings, and the change of each log noise."""
    view.empty_holes()
    terms = view.basis.shape[1]
    design = np.hstack([view.root * view.basis, scores])
    typical = np.median(view.noise) ** 2
    ridge = np.concatenate([trend_ridge(terms, len(design)), np.full(scores.shape[1], typical)])
    squares = view.column_squares()
    coefficients, residual, used = least_squares(view.feature_grams(design), view.gather(design), squares, ridge)
    view.move_mean(coefficients[:, :terms])
    loadings = coefficients[:, terms:]

    # Weights could hide a rare feature's whole spread, by calling each sample that shows it noisy.
    plain = _plain_residual(view, view.unweighted(scores), loadings)
    residual = np.maximum(residual, HIDDEN * plain * np.median(residual / plain.clip(1e-100)))

    unexplained = 1 - leverages(loadings)
    free = (view.cells_by_feature - used).clip(0)
    variance = view.noise**2 * residual / unexplained.clip(1e-6)
    variance = (variance + typical) / (free + 1)  # one imagined sample, for a feature that has few
    variance = np.where(unexplained > 0.05, variance, view.noise**2)  # else it is a factor by itself, of unknown noise
    total = view.noise**2 * np.maximum(squares, residual) / free.clip(1)
    least = 1e-3 if view.entries.dtype == float else 3e-3  # as a share of the feature's spread
    noise = np.sqrt(np.minimum(variance, total)).clip(least)
    ratio = noise / view.noise
    view.noise = noise
    return loadings / ratio[:, None], np.log(ratio)


def _plain_residual(view: View, scores: Array, loadings: Array) -> Array:
    """Each feature's residual sum of squares, without the weights that were learnt."""
    with view.weighted_by_depth():
        weighted = view.root * scores
        explained = 2 * view.gather(weighted) - times(view.feature_grams(weighted), loadings)
        return (view.column_squares() - (loadings * explained).sum(axis=1)).clip(0)


def _fit_samples(view: View, scores: Array, loadings: Array) -> tuple[Array, SampleNoise, Array]:
    """Regress each sample on the loadings, and weigh it by what they leave."""
    samples, residual, used = _sample_regressions(view, loadings)
    unexplained = 1 - leverages(np.hstack([view.centred_out, scores]))
    present = view.present
    residual = view.depth_weights * residual / unexplained.clip(0.05)
    estimates = NoiseEstimates.of(residual[present], (view.cells_by_sample - used)[present])
    law = SampleNoise.learn(estimates)
    variances = np.ones(len(present))
    variances[present] = law.relative_variances(estimates)
    view.reweigh(view.depth_weights / variances.clip(*WEIGHED_RANGE))
    return samples, law, variances


def _sample_regressions(view: View, loadings: Array) -> LeastSquares:
    products = view.unweighted(view.project(loadings))
    squares = view.row_squares() / np.where(view.present, view.weights, 1)
    ridge = np.ones(loadings.shape[1])
    parts = [slice(None)] if view.mask is None else stack_parts(len(squares), len(ridge))
    fits = [least_squares(view.sample_grams(loadings, rows), products[rows], squares[rows], ridge) for rows in parts]
    return LeastSquares(*map(np.concatenate, zip(*fits)))


def _has_settled(view: View, changes: Array) -> bool:
    """The noise moves far less than its sampling error. With holes, what the step gained could not be a factor."""
    is_still = np.mean(changes**2 * view.cells_by_feature) < 0.15**2
    gain = -2 * changes @ view.cells_by_feature
    return bool(is_still and (view.mask is None or gain < 0.05 * sum(view.shape)))
