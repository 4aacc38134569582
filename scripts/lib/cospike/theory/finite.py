"""The Bayes-optimal average for a latent prior of finitely many points.

Given the planted point, the views' fields are independent. So each point's weight on a grid of fields is a product of
one factor for each view, and the grid costs no exponential of its own.
"""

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
    terms = weights * np.vstack([np.ones(len(points)), points.T])  # Z, and Z times each view's mean

    M, log_z = np.zeros(len(K)), 0.0
    for planted, share in zip(points[leading >= 0], (weights * multiplicity)[leading >= 0]):
        gaps = np.sqrt(K) * (points - planted)
        factors = np.exp(line[:, None, None] * gaps - gaps**2 / 2)  # nodes x points x views, relative to the planted
        products, grid_weights = terms[:, None, :], node_weights
        for z in range(len(K) - 1):
            products = (products[:, :, None, :] * factors[:, :, z]).reshape(len(terms), -1, len(points))
            grid_weights = np.outer(grid_weights, node_weights).ravel()
        sums = (products.reshape(-1, len(points)) @ factors[:, :, -1].T).reshape(len(terms), -1)
        M += share * planted * (sums[1:] @ (grid_weights / sums[0]))
        log_z += share * (grid_weights @ np.log(sums[0]) + K @ planted**2 / 2)
    return M, float(log_z)
