"""Which features load on a factor: a p-value for each, under the hypothesis that its loading is zero.

A feature is regressed on the scores. Those have seen the feature's own noise, and AMP's reaction term takes that out,
which leaves the true loading plus Gaussian noise (Montanari and Venkataramanan, 2021). The posterior mean would not
serve, as it is shrunk. The error has three parts: the feature's noise, what correlations in that noise add to it by
way of the scores, and what the other factors on which the feature loads may have leaked into this one.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse
from scipy.special import stdtr

from cospike.data.matrices import row_blocks
from cospike.fitting.constants import NEGLIGIBLE_LOADING
from cospike.fitting.counting.sign_flips import SignFlips
from cospike.fitting.inference.joint_amp import Posterior
from cospike.fitting.inference.scores import ScorePosterior
from cospike.fitting.numerics.algebra import ROUNDING, nonzero, orthonormal, times, unit_columns
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array

# What a view's residuals tell of the errors of its loadings, beyond what the model assumes.

MOST_CELLS = 2**23
"""Of a view, from which the spread of its residuals is measured."""
GAIN_PROBES = 8


class Residuals(NamedTuple):
    """What the factors leave of a view, in units of its noise. Of a large view, only some groups of samples."""

    rows: Array
    values: Array
    is_seen: Array
    groups: Array  # of those rows, counted from 0
    free_share: float  # of the samples' degrees of freedom, that the fit leaves

    @classmethod
    def of(cls, view: WorkingView, V: Array, slopes: Array, groups: Array) -> Self:
        present = np.flatnonzero(view.present)
        numbers = np.unique(groups[present], return_inverse=True)[1]
        step = 1 + np.prod(view.shape) // MOST_CELLS
        rows, numbers = present[numbers % step == 0], numbers[numbers % step == 0] // step
        is_seen = np.ones((len(rows), 1), bool) if view.mask is None else view.mask[rows]
        values = np.empty((len(rows), view.shape[1]), view.entries.dtype)
        for part in row_blocks(values.shape):
            j = rows[part]
            values[part] = is_seen[part] * (view.root_weights[j] * view.dense(j) / view.noise - V[j] @ slopes.T)
        return cls(rows, values, is_seen, numbers, max(view.free_samples - V.shape[1], 1) / len(present))

    def sandwich_ratio(self, influences: Array) -> Array:
        """Features x components: the sandwich estimate of a slope's variance, relative to the model's; at least 1.

        It holds for noise that is not Gaussian, that grows with a score, or that the samples of a group share.
        """
        count = self.groups.max() + 1
        if count == len(self.rows):
            observed = np.square(self.values).T @ np.square(influences, dtype=self.values.dtype)
        else:
            sums = (self.group_sums(influence, self.values) for influence in influences.T)
            observed = np.column_stack([np.vecdot(by_group.T, by_group.T) for by_group in sums])
        expected = self.is_seen.T @ np.square(influences) * self.free_share * max(count - 1, 1) / count
        return np.maximum(observed / nonzero(expected), 1)

    def group_sums(self, weights: Array, table: Array) -> Array:
        """The weighted sum of the table's rows within each group."""
        return sparse.csr_array((weights, (self.groups, np.arange(len(self.rows))))) @ table

    def excess_gain(self, influences: Array) -> Array:
        """For each component, how much more these residuals amplify an error of the loadings than white noise would.

        An error of the loadings enters the scores, and from there the loadings again. AMP's reaction term takes that
        out for white noise only. The gain is measured on errors that scores with flipped signs produce.
        """
        samples, features = self.values.shape
        signs = np.random.default_rng(0).choice([-1, 1], (self.groups.max() + 1, GAIN_PROBES))[self.groups]
        white_gain = np.square(self.values).mean() * (samples + features)
        values, units = self.values.astype(np.float32, copy=False), unit_columns(influences).astype(np.float32)
        error_squares, image_squares = np.zeros((2, influences.shape[1]))
        for probe in signs.T.astype(np.float32):
            errors = values.T @ (probe[:, None] * units)
            error_squares += np.square(errors).sum(axis=0)
            image_squares += np.square(values @ errors).sum(axis=0)
        gains = image_squares / nonzero(error_squares)
        return (gains - white_gain).clip(0) / samples


LEAST_GAP = 0.5
"""Relative to the stronger factor. A component that is closer to the background is held apart by a link, if at all."""


def loading_pvalues(
    views: Sequence[WorkingView], posterior: Posterior, V: ScorePosterior, mixing: Sequence[Array], groups: Array
) -> list[Array]:
    """For each view, features x factors. V needs its reactions, and `mixing` has the shares among components."""
    return [
        _view_pvalues(view, V.mean[:, block], V.variances[:, block], W.mean, reaction, shares, groups)
        for view, block, W, reaction, shares in zip(views, posterior.blocks, posterior.loadings, V.reactions, mixing)
    ]


def _view_pvalues(
    view: WorkingView,
    scores: Array,
    score_variances: Array,
    loadings: Array,
    reaction: Array,
    shares: Array,
    groups: Array,
) -> Array:
    factors, components = scores.shape[1], len(shares)
    pvalues = np.ones((len(view.units.spread), factors))
    if not components:
        return pvalues
    # The scores of a factor that has died out only echo the others, and would spoil the regression on all.
    is_alive = np.square(loadings).mean(axis=0) * view.free_samples > NEGLIGIBLE_LOADING
    V, reaction = view.centre(view.root_weights * scores * is_alive), reaction * is_alive
    covariances = np.linalg.inv(view.feature_grams(V) + ROUNDING * len(V) * np.eye(factors))
    products = view.backproject(V)
    estimates = times(covariances, products - reaction * view.free_samples / view.present.sum())

    residuals = Residuals.of(view, V, times(covariances, products), groups)
    influences = np.linalg.pinv(V).T[residuals.rows, :components]
    uncertainty = score_variances[view.present, :components].mean(axis=0)
    variances = np.diagonal(covariances, axis1=1, axis2=2)[:, :components] * residuals.sandwich_ratio(influences)
    variances *= (1 + uncertainty * residuals.excess_gain(influences)) ** 2
    if view.units.whitening:
        estimates, variances = _in_own_features(view, estimates), variances.mean(axis=0)

    leaks = _leaks(loadings, shares, view.free_samples)
    statistics = estimates[:, :components] / np.sqrt(variances + estimates**2 @ leaks.T)
    free = min(view.free_samples - factors, len(np.unique(groups[view.present])) - 1)
    pvalues[view.units.own_spread > 0, :components] = 2 * stdtr(max(free, 1), -np.abs(statistics))
    return pvalues


def _leaks(loadings: Array, shares: Array, samples: int) -> Array:
    """Components x factors: the variance with which each factor's loadings enter those of each component.

    Among components, the mixing tells that. The background is only kept apart by being orthogonal, which true scores
    and loadings are not quite. As for principal components, that error grows as two factors' strengths come closer.
    """
    components, strengths = len(shares), 1 + np.square(loadings).sum(axis=0)
    own = strengths[:components, None]
    squared_gaps = np.maximum(np.abs(own - strengths), LEAST_GAP * np.maximum(own, strengths)) ** 2
    leaks = (own**2 / samples + own * strengths / len(loadings)) / squared_gaps
    leaks[:, :components] = np.maximum(shares / shares.diagonal()[:, None], 1 / samples)
    np.fill_diagonal(leaks, 0)
    return leaks


def _in_own_features(view: WorkingView, estimates: Array) -> Array:
    """From whitened features to the view's own, each in units of its noise. The errors have the same size in both."""
    units = view.units
    assert units.whitening
    whitened = np.zeros((len(units.spread), estimates.shape[1]))
    whitened[units.kept] = estimates * (view.noise * units.spread[units.kept])[:, None]
    varies = units.own_spread > 0
    return units.whitening.colour(whitened)[varies] / nonzero(units.whitening.noise[varies, None])


# How much less the samples tell than independent ones would, as they come in groups.
#
# The model takes the samples to be independent. Where those of a group are alike, a sum over them varies more than it
# expects, by a factor that is called the design effect (Kish, 1965). It is measured here for the two kinds of sum on
# which a component's accuracy rests. Without groups it is 1.


class DesignEffects(NamedTuple):
    """Those of one view. None is less than 1."""

    of_angles: Array  # components x components: of the products of two scores, which fix the angle between them
    of_loadings: Array  # for each component: of the products of its score with the noise

    @classmethod
    def of(cls, view: WorkingView, scores: Array, flips: SignFlips) -> Self:
        """`scores` are those of the view's components. Its background counts as noise."""
        samples, components = scores.shape
        if flips.group_count == samples or not components:
            return cls(np.ones((components, components)), np.ones(components))
        V = view.centre(view.root_weights * scores)
        of_angles = [_of_products(score[:, None] * V, flips) for score in V.T]
        return cls(np.maximum(of_angles, 1), np.maximum(_of_loadings(view, V, flips), 1))


def _of_products(products: Array, flips: SignFlips) -> Array:
    return np.square(flips.group_sums(products)).sum(axis=0) / nonzero(np.square(products).sum(axis=0))


def _of_loadings(view: WorkingView, V: Array, flips: SignFlips) -> Array:
    """The residuals' variance along each group's part of a score, relative to that in any direction.

    Only what lies outside the fitted span counts of such a part, as the residuals have no variance inside it.
    """
    span = np.hstack([view.mean_span, orthonormal(V)])
    slopes = times(np.linalg.pinv(view.feature_grams(V), hermitian=True), view.backproject(V))
    residuals = Residuals.of(view, V, slopes, flips.groups)
    rows = residuals.rows
    variance = np.square(residuals.values).sum() / len(rows) / residuals.free_share
    effects = []
    for score in V.T:
        in_span = np.square(residuals.group_sums(score[rows], span[rows])).sum()
        observed = np.square(residuals.group_sums(score[rows], residuals.values)).sum()
        effects.append(observed / nonzero(variance * (score[rows] @ score[rows] - in_span)))
    return np.array(effects)
