"""What an eigenvalue says of its factor under white noise, by the formulas of the spiked model."""

from typing import NamedTuple

import numpy as np

from cospike.fitting.constants import LEAST_SPIKE
from cospike.model.spec import Array


class Spike(NamedTuple):
    strength2: Array  # theta^2
    loading_accuracy: Array  # of the principal component
    score_accuracy: Array


def spike_of(eigenvalues: Array, samples: int, features: int) -> Spike:
    """For eigenvalues of Z Z^T. One within the bulk counts as just past the threshold."""
    alpha = samples / features
    half_gap = np.maximum((eigenvalues / features - 1 - alpha) / 2, LEAST_SPIKE * np.sqrt(alpha))
    theta2 = (half_gap + np.sqrt(half_gap**2 - alpha)) / alpha
    snr = alpha * theta2**2
    return Spike(theta2, (snr - 1) / (snr + theta2), (snr - 1) / (snr + alpha * theta2))
