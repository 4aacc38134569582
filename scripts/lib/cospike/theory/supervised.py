"""The large-size limit of linear regressions on the raw views, side by side and each feature in units of its noise.

Their covariance is the identity plus Theta C Theta, in the L directions of the planted w. So every prediction comes
down to L x L algebra, and to gamma_z = features / labelled samples.
"""

import numpy as np

from cospike.model.outcome import r_squared
from cospike.model.spec import Array
from cospike.theory.truth import Limit, Truth


def ridge(truth: Truth) -> Limit:
    """At the best penalty, which on these samples acts as a larger one, kappa, would on the exact moments."""
    if not truth.labelled:
        return _limit(truth, 0 * truth.theta, 0 * truth.theta)
    covariance, target, gamma = _moments(truth)
    variances, axes = np.linalg.eigh(covariance)
    along = target @ axes

    def risk(kappa: Array) -> Array:
        unexplained = 1 - along**2 @ (1 / variances)
        bias = (kappa[:, None] / (variances + kappa[:, None])) ** 2 @ (along**2 / variances)
        return (unexplained + bias) / (1 - gamma.sum() / (1 + kappa) ** 2)

    penalties = max(gamma.sum() - 1, 0) + np.geomspace(1e-6, 1e9, 400)  # the least kappa is that of no penalty
    best = np.clip(risk(penalties).argmin(), 1, len(penalties) - 2)
    penalties = np.linspace(penalties[best - 1], penalties[best + 1], 400)
    risks = risk(penalties)
    kappa = penalties[risks.argmin()]
    return _limit(truth, axes @ (along / (variances + kappa)), risks.min() * gamma / (1 + kappa) ** 2)


def pls_regression(truth: Truth) -> Limit:
    """One component: the weights are X^T y, and their length is fitted on the same samples."""
    if not truth.labelled:
        return _limit(truth, 0 * truth.theta, 0 * truth.theta)
    covariance, target, gamma = _moments(truth)
    echo = gamma.sum()  # of a sample's own outcome in its score
    with_outcome = target @ target + echo
    variance = target @ covariance @ target + echo + 2 * echo * target @ target + echo**2
    slope = with_outcome / variance
    return _limit(truth, slope * target, slope**2 * gamma)


def _moments(truth: Truth) -> tuple[Array, Array, Array]:
    covariance = np.eye(len(truth.C)) + np.outer(truth.theta, truth.theta) * truth.C
    return covariance, truth.theta * truth.r, 1 / (truth.alpha * truth.labelled)


def _limit(truth: Truth, along_w: Array, across_w: Array) -> Limit:
    """From the weights' component along each planted w, and their squared length across it."""
    length = along_w**2 + across_w
    r2 = r_squared(truth.theta * along_w, length, truth.C, truth.r)
    return Limit(np.nan, np.nan, along_w**2 / length.clip(1e-300), np.nan * length, r2)
