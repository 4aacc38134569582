"""What an eigenvalue says of its factor, by the formulas of the spiked model."""

from typing import NamedTuple

import numpy as np

from cospike.fitting.numerics.algebra import ROUNDING
from cospike.model.spec import Array

LEAST_SPIKE = 1.03
"""AMP starts a factor at least this far past the threshold, as zero is a fixed point that it could not leave."""


class Spike(NamedTuple):
    strength2: Array  # theta^2
    loading_accuracy: Array  # of the principal component
    score_accuracy: Array


def spike_of(eigenvalues: Array, samples: int, features: int) -> Spike:
    """For eigenvalues of Z Z^T in white noise. One within the bulk counts as just past the threshold."""
    alpha = samples / features
    half_gap = np.maximum((eigenvalues / features - 1 - alpha) / 2, LEAST_SPIKE * np.sqrt(alpha))
    theta2 = (half_gap + np.sqrt(half_gap**2 - alpha)) / alpha
    snr = alpha * theta2**2
    return Spike(theta2, (snr - 1) / (snr + theta2), (snr - 1) / (snr + alpha * theta2))


def spike_overlaps(eigenvalues: Array, rows: int, columns: int) -> tuple[float, float]:
    """The squared cosines of a matrix's top left and right singular vectors with those of its signal, in any noise.

    `eigenvalues` are the squared singular values, from the largest down. All but the first stand for the noise
    (Nadakuditi, 2014).
    """
    if len(eigenvalues) < 2 or not eigenvalues[0]:
        return 1.0, 1.0
    noise = eigenvalues[1:] / eigenvalues[0]
    gaps = (1 - noise).clip(ROUNDING)
    zeros = np.array([rows, columns]) - len(eigenvalues)
    transforms = np.sum(1 / gaps) + zeros
    slopes = np.sum((1 + noise) / gaps**2) + zeros
    left, right = 2 * transforms / (np.array([rows, columns]) - 1) / np.sum(slopes / transforms)
    return min(float(left), 1.0), min(float(right), 1.0)
