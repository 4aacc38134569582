"""The Bayes-optimal average for a latent prior of finitely many points.

Given the planted point, the views' fields are independent. So each point's weight on a grid of fields is a product of
one factor for each view, and the grid costs no exponential of its own.
"""

import numpy as np

from cospike.model.law import Law
from cospike.model.spec import Array


def matched_average(law: Law, K: Array, line: Array, grid_weights: Array) -> tuple[Array, Array]:
    """The overlap M and the mean log Z, for fields J = K x0 + sqrt(K) N(0, 1) with the noise on a `line` of nodes."""
    weights, points, _ = law.mixture
    planted, shares = points, weights
    if law.is_symmetric:  # a point stands for its negative too
        leading = points[np.arange(len(points)), np.argmax(points != 0, axis=1)]
        planted, shares = points[leading >= 0], (weights * (1 + np.sign(leading)))[leading >= 0]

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
    return M, shares @ (log_z + planted**2 @ K / 2)
