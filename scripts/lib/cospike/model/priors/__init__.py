"""Priors on the entries of w: one file for each `kind`."""

from abc import abstractmethod
from functools import cached_property
from typing import Self

import numpy as np
from pydantic import model_validator

from cospike.model.law import Law, Mixture, Tilted, normalise
from cospike.model.spec import Array


class Prior(Law):
    """A prior on one loading: any mixture of Gaussians and atoms.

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

    @model_validator(mode="after")
    def _is_a_law(self) -> Self:
        weights, means, variances = np.array(self.components(), dtype=float).T
        if not np.isclose(weights.sum(), 1) or weights.min() < 0 or variances.min() < 0:
            raise ValueError(f"the prior {self.kind} needs weights that sum to 1, and no negative weight or variance")
        if not weights @ (means**2 + variances):
            raise ValueError(f"the prior {self.kind} is zero for certain, which leaves no signal")
        return self

    @cached_property
    def mixture(self) -> Mixture:
        weight, mean, variance = np.array([c for c in self.components() if c[0] > 0], dtype=float).T
        return Mixture(weight / weight.sum(), mean[:, None], variance[:, None, None])

    @cached_property
    def first_moment(self) -> float:
        """The mean, under a name that no key of a user's prior would have. What is only rounding counts as zero."""
        mean = float(self.mixture.weights @ self.mixture.means[:, 0])
        return mean if mean**2 > 1e-18 * self.mean_square else 0.0

    @property
    def mean_square(self) -> float:
        return float(self.second_moment[0, 0])

    @property
    def variance(self) -> float:
        return max(self.mean_square - self.first_moment**2, 0.0)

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
