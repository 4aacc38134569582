"""Priors on the entries of w: one file for each `kind`."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from cospike.model.law import Law, Mixture, Tilted, normalise
from cospike.model.spec import Array


class Prior(Law):
    """A prior on one loading: a mixture of Gaussians and atoms that is symmetric about zero.

    A subclass has its keys as fields, and defines `components`. Its sampler, its denoiser and its theory
    follow.

    Examples
    --------
    >>> class Signs(Prior):
    ...     kind: str = "signs"
    ...     def components(self):
    ...         return [(0.5, 1, 0), (0.5, -1, 0)]
    >>> Signs().variance
    1.0
    """

    @abstractmethod
    def components(self) -> list[tuple[float, float, float]]:
        """List the parts of the mixture.

        Returns
        -------
        list of tuples
            The weight, the mean and the variance of each Gaussian. One of variance 0 is an atom.

        Examples
        --------
        >>> model.priors[0].components()
        [(1, 0, 1.0)]
        """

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
