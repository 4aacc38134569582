"""The large-size limit of CCA.

The outlier and the angles of the canonical variates are those of Bykhovskaya and Gorin's Theorem 2.5, from which the
paper takes CCA's threshold. The overlaps with v and w follow from them by rotational invariance. We have
no limit for its prediction of an outcome.

CCA does not notice a linear map of a view's features. So its scores under correlated noise are those under white noise,
with theta^2 E[1/s] for theta^2. We have no limit for its loadings there.
"""

import numpy as np

from cospike.theory.spectra import Limit, Truth


def limit(truth: Truth) -> Limit:
    """The eigenvalue is the top squared canonical correlation. At alpha <= 1 CCA is undefined: its overlaps are NaN."""
    alpha, C = truth.alpha, truth.C
    whitening = np.sqrt(truth.spectra.mean(1 / truth.spectra.values))
    theta = whitening * truth.theta
    no_w = np.where(np.ptp(truth.spectra.values, axis=1) > 0, np.nan, 0)
    zero = np.zeros(2) if alpha.min() > 1 else np.full(2, np.nan)
    fidelity = theta / np.sqrt(1 + theta**2)  # between v_z and the best projection of view z
    c = abs(C[0, 1])
    r = c * fidelity.prod()
    excess = (alpha - 1).clip(0)
    margin = r**2 * np.sqrt(excess.prod()) - 1
    if margin <= 0:
        edge = np.sqrt(excess).sum() ** 2 / alpha.prod() if excess.prod() > 1 else 1.0
        return Limit(edge, margin, zero + no_w, zero, np.nan)
    lift = excess * r**2 + 1
    eigenvalue = lift.prod() / (r**2 * alpha.prod())
    sin2 = (1 - r**2) * excess / (excess.prod() * r**2 - 1) * lift[::-1] / lift
    cos = np.sqrt(1 - sin2)
    own, across = cos, np.sqrt(eigenvalue) * cos[::-1]  # a variate's cosines with the two best projections
    with_v = (fidelity * (own - r * across) + c * fidelity[::-1] * (across - r * own)) / (1 - r**2)
    signal = alpha * (1 + theta**2) * cos**2
    further = ((whitening * other, its_C) for other, its_C in truth.further)
    rivals = [abs(its_C[0, 1]) * np.prod(other / np.sqrt(1 + other**2)) for other, its_C in further]
    component = 1 + int(np.count_nonzero(np.greater(rivals, r)))
    return Limit(eigenvalue, margin, signal / (signal + cos**2 + alpha * sin2) + no_w, with_v**2, np.nan, component)
