"""The Bayes-optimal average for a latent prior of finitely many points.

Given the planted point, the views' fields are independent. So each point's weight on a grid of fields is a product of
one factor for each view, and the grid costs no exponential of its own.
"""

import numpy as np

from cospike.model.law import Mixture
from cospike.model.spec import Array


def matched_average(law: Mixture, K: Array, line: Array, grid_weights: Array) -> tuple[Array, float]:
    """The overlap M and the mean log Z, for fields J = K x0 + sqrt(K) N(0, 1) with the noise on a `line` of nodes."""
    weights, points, _ = law
    leading = points[np.arange(len(points)), np.argmax(points != 0, axis=1)]
    multiplicity = 1 + np.sign(leading)  # a point stands for its negative too
    planted, shares = points[leading >= 0], (weights * multiplicity)[leading >= 0]

    # Planted points x views x points x nodes: each point's factor, relative to that of the planted one.
    gaps = (np.sqrt(K) * (points - planted[:, None])).mT[..., None]
    factors = np.exp(gaps * (line - gaps / 2))
    posteriors, log_z = [], []
    for *others, last in factors:
        products = weights[:, None]
        for factor in others:
            products = (products[:, :, None] * factor[:, None]).reshape(len(points), -1)
        Z = products.T @ last
        posteriors.append(np.vecdot(products @ (grid_weights / Z), last))
        log_z.append(np.vdot(grid_weights, np.log(Z)))
    M = shares @ (planted * (np.array(posteriors) @ points))
    return M, float(shares @ (log_z + planted**2 @ K / 2))
