"""Priors on the entries of w: one file for each `kind`."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from cospike.model.law import Law, Mixture, Tilted, normalise
from cospike.model.spec import Array


class Prior(Law):
    """A scalar prior. A subclass lists its components; sampling, denoising and the theory follow from them."""

    @abstractmethod
    def components(self) -> list[tuple[float, float, float]]:
        """(weight, mean, variance) of each Gaussian in the mixture; variance 0 is an atom."""

    @cached_property
    def mixture(self) -> Mixture:
        weight, mean, variance = np.array([c for c in self.components() if c[0] > 0], dtype=float).T
        return Mixture(weight, mean[:, None], variance[:, None, None])

    @property
    def variance(self) -> float:
        return float(self.second_moment[0, 0])

    @property
    def kurtosis(self) -> float:
        return sum(p * (m**4 + 6 * m**2 * s + 3 * s**2) for p, m, s in self.components()) / self.variance**2

    def tilt_components(self, K: Array, J: Array) -> tuple[Array, Array, Array, Array]:
        """log Z, then each component's posterior share, mean and variance along axis 0."""
        weight, mean, variance = (np.reshape(x, (-1,) + (1,) * np.ndim(J)) for x in self.mixture)
        shrink = 1 / (1 + variance * K)
        evidence = np.log(shrink) + (variance * J**2 + 2 * mean * J - mean**2 * K) * shrink
        log_z, share = normalise(np.log(weight) + evidence / 2)
        return log_z, share, (mean + variance * J) * shrink, variance * shrink

    def tilt(self, K: Array, J: Array) -> Tilted:
        log_z, share, means, variances = self.tilt_components(K, J)
        mean = (share * means).sum(axis=0)
        return Tilted(log_z, mean, (share * (variances + (means - mean) ** 2)).sum(axis=0))
