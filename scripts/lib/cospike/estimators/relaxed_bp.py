"""Relaxed belief propagation (the paper's Appendix A): a message on every edge, and no Onsager term.

A reference for small sizes, which AMP approaches as the size grows.
"""

from collections.abc import Sequence

import numpy as np

from cospike.estimators.amp import TOLERANCE, relative_change
from cospike.estimators.estimate import MAX_ITERATIONS, Estimate
from cospike.model.model import Model
from cospike.model.spec import Array


def relaxed_bp(
    S: Sequence[Array],
    R: Sequence[Array],
    model: Model,
    start: Sequence[Array],
    max_iterations: int = MAX_ITERATIONS,
    tolerance: float = TOLERANCE,
) -> Estimate:
    gains, latent = model.strength / np.sqrt([len(x) for x in start]), model.latent

    def on_edges(z: int, mean: Array, variance: Array | float) -> Array:
        """What each edge of view z adds to K and to J, 2 x samples x features."""
        J = gains[z] * S[z] * mean
        return np.stack([J**2 - gains[z] ** 2 * R[z] * (mean**2 + variance), J])

    w = list(start)
    to_samples = [on_edges(z, w[z], prior.variance) for z, prior in enumerate(model.priors)]
    for iteration in range(1, max_iterations + 1):  # noqa: B007
        totals = np.stack([edges.sum(axis=2) for edges in to_samples], axis=-1)
        v = latent.tilt(np.maximum(totals[0], latent.lowest_K), totals[1]).mean
        old, w = w, []
        for z, prior in enumerate(model.priors):
            K, J = totals[:, :, None, :] - to_samples[z][..., None] * np.eye(len(S))[z]  # all but the edge itself
            _, mean, variance = latent.tilt(np.maximum(K, latent.lowest_K), J)
            to_features = on_edges(z, mean[..., z], variance[..., z])
            total = to_features.sum(axis=1)
            w.append(prior.tilt(np.maximum(total[0], prior.lowest_K), total[1]).mean)
            K, J = total[:, None, :] - to_features
            to_samples[z] = on_edges(z, *prior.tilt(np.maximum(K, prior.lowest_K), J)[1:])
        died_out = all(x @ x < tolerance * variance for x, variance in zip(w, model.mean_square_w))
        if converged := died_out or max(map(relative_change, old, w)) <= tolerance:
            break
    return Estimate(w, v, iteration, converged)
