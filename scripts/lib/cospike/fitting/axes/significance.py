"""Which features load on a factor: a p-value for each, under the hypothesis that its loading is zero.

A feature is regressed on the scores. Those have seen the feature's own noise, and AMP's reaction term takes that out,
which leaves the true loading plus Gaussian noise (Montanari and Venkataramanan, 2021). The posterior mean would not
serve, as it is shrunk. The error has three parts: the feature's noise, what correlations in that noise add to it by
way of the scores, and what the other factors on which the feature loads may have leaked into this one.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtr

from cospike.fitting.axes.residuals import Residuals
from cospike.fitting.constants import NEGLIGIBLE_LOADING
from cospike.fitting.inference.joint_amp import Posterior
from cospike.fitting.inference.scores import ScorePosterior
from cospike.fitting.numerics.algebra import times
from cospike.fitting.numerics.guards import ROUNDING, nonzero
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array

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
