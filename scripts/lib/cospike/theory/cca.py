"""The large-size limit of CCA and ridge CCA, for any number of views.

The eigenvalue is the square of the mean correlation between two views' variates, in the metric that has the ridge.
"""

import numpy as np

from cospike.theory.cavity import Pencil, first_event
from cospike.theory.spectra import overlaps
from cospike.theory.truth import Limit, Truth

LEAST_RIDGE = 1e-6
"""In a view with more features than samples, rounding would hide a smaller one. The overlaps have their limit there."""


def limit(truth: Truth) -> Limit:
    """At alpha <= 1 CCA is undefined: its overlaps are NaN."""
    if len(truth.C) == 2 and truth.spectra.is_white and truth.kinds.is_even:
        return _in_closed_form(truth)
    room = (1 - 1 / truth.alpha).clip(0).sum()  # up to 1, all views' column spaces share a direction by chance
    if truth.alpha.min() > 1 and room > 1:
        return with_ridge(truth, 0.0)
    nothing = np.full(len(truth.C), 0 if truth.alpha.min() > 1 else np.nan)
    return Limit(1.0, -1.0, nothing, nothing)


def with_ridge(truth: Truth, penalty: float, regress: bool = True) -> Limit:
    """The loadings are each view regressed on its variate, or else its weights."""
    L = len(truth.C)
    if penalty and truth.alpha.min() <= 1:
        penalty = max(penalty, LEAST_RIDGE / truth.alpha.min())
    point = first_event(Pencil(1 - np.eye(L), np.zeros(L), 1, penalty * truth.alpha), truth)
    return overlaps(point, truth, np.eye(L), regress)._replace(eigenvalue=(point.mu / (L - 1)) ** 2)


def _in_closed_form(truth: Truth) -> Limit:
    """Two views in white noise. It has no limit for the prediction of an outcome.

    The outlier and the angles of the canonical variates are those of Bykhovskaya and Gorin's Theorem 2.5, from which
    the paper takes CCA's threshold. The overlaps with v and w follow from them by rotational invariance.
    """
    theta, alpha, C = truth.theta, truth.alpha, truth.C
    zero = np.zeros(2) if alpha.min() > 1 else np.full(2, np.nan)
    fidelity = theta / np.sqrt(1 + theta**2)  # between v_z and the best projection of view z
    c = abs(C[0, 1])
    r = c * fidelity.prod()
    excess = (alpha - 1).clip(0)
    margin = r**2 * np.sqrt(excess.prod()) - 1
    if margin <= 0:
        edge = np.sqrt(excess).sum() ** 2 / alpha.prod() if excess.prod() > 1 else 1.0
        return Limit(edge, margin, zero, zero, np.nan)
    lift = excess * r**2 + 1
    eigenvalue = lift.prod() / (r**2 * alpha.prod())
    sin2 = (1 - r**2) * excess / (excess.prod() * r**2 - 1) * lift[::-1] / lift
    cos = np.sqrt(1 - sin2)
    own, across = cos, np.sqrt(eigenvalue) * cos[::-1]  # a variate's cosines with the two best projections
    with_v = (fidelity * (own - r * across) + c * fidelity[::-1] * (across - r * own)) / (1 - r**2)
    signal = alpha * (1 + theta**2) * cos**2
    rivals = [abs(its_C[0, 1]) * np.prod(other / np.sqrt(1 + other**2)) for other, its_C in truth.further]
    component = 1 + int(np.count_nonzero(np.greater(rivals, r)))
    return Limit(eigenvalue, margin, signal / (signal + cos**2 + alpha * sin2), with_v**2, np.nan, component)
