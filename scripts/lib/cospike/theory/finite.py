"""The Bayes-optimal average for a latent prior of finitely many points.

Given the planted point, the views' fields are independent. So each point's weight on a grid of fields is a product of
one factor for each view, and the grid costs no exponential of its own.
"""

from functools import reduce

import numpy as np

from cospike.model.law import Mixture
from cospike.model.spec import Array


def matched_average(law: Mixture, K: Array, line: Array) -> tuple[Array, float]:
    """The overlap M and the mean log Z, for fields J = K x0 + sqrt(K) N(0, 1) with the noise on a `line` of nodes."""
    weights, points, _ = law
    node_weights = np.exp(-(line**2) / 2)
    node_weights /= node_weights.sum()
    leading = points[np.arange(len(points)), np.argmax(points != 0, axis=1)]
    multiplicity = 1 + np.sign(leading)  # a point stands for its negative too
    grid_weights = reduce(np.multiply.outer, [node_weights] * len(K)).reshape(-1, len(line))

    M, log_z = np.zeros(len(K)), 0.0
    for planted, share in zip(points[leading >= 0], (weights * multiplicity)[leading >= 0]):
        gaps = np.sqrt(K) * (points - planted)
        *others, last = np.exp(gaps.T[:, None] * (line[:, None] - gaps.T[:, None] / 2))  # relative to the planted
        products = weights[None]
        for factor in others:
            products = (products[:, None] * factor).reshape(-1, len(points))
        Z = products @ last.T
        posterior = (products * (grid_weights / Z @ last)).sum(axis=0)
        M += share * planted * (posterior @ points)
        log_z += share * (np.vdot(grid_weights, np.log(Z)) + K @ planted**2 / 2)
    return M, float(log_z)
