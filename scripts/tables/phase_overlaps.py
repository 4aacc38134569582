"""State evolution for Gaussian priors and channels, in closed form and for a whole grid of models at once."""

import numpy as np

from cospike.model.spec import Array


def overlaps(snr_x: Array, snr_y: Array, c: Array | float, steps: int = 1000) -> tuple[Array, Array]:
    """cs2_w and cs2_v, views along axis 0, at alpha = 1 and effective SNRs theta^4.

    The error is about 1 / steps on the threshold itself, and falls quickly away from it.
    """
    theta2 = np.sqrt(np.stack(np.broadcast_arrays(snr_x, snr_y, c)[:2]))
    w = np.ones_like(theta2)
    for _ in range(steps):
        K = theta2 * w
        other = K[::-1]
        gain = K + c**2 * other / (1 + (1 - c**2) * other)  # the other view acts as one more noisy look at v
        v = gain / (1 + gain)
        w = theta2 * v / (1 + theta2 * v)
    return w, v
