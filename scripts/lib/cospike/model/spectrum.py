"""Noise with given eigenvalues between features: a list of them, or a power law.

With Gaussian loadings the eigenvectors do not matter. They are cosines, of which the smoothest has the most noise.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from cospike.model.covariance import Covariance
from cospike.model.spec import Array, Number, Spec

WORST_CONDITION = 1e6
"""The largest ratio of two variances of the noise, within which data in float32 keep their quietest part."""
LEAST_OFFSET = 1e-12
"""Of a power law. A smaller one would change the eigenvalues of fewer features than any matrix has."""
NODES = 64


class Spectrum(Covariance):
    @abstractmethod
    def cumulative(self, share: Array) -> Array:
        """The share of the noise's variance that lies in this share of the directions, the noisiest first."""

    def eigenvalues(self, size: int) -> Array:
        """Each is the mean over its part of the spectrum, so that their own mean is 1 at any size."""
        return size * np.diff(self.cumulative(np.linspace(0, 1, size + 1)))

    def colour(self, white: Array) -> Array:
        return self.from_eigenbasis(white * self._root(white))

    def colour_transposed(self, weights: Array) -> Array:
        return self.to_eigenbasis(weights) * self._root(weights)

    def whiten(self, values: Array) -> Array:
        return self.to_eigenbasis(values) / self._root(values)

    def _root(self, like: Array) -> Array:
        return np.sqrt(self.eigenvalues(like.shape[-1])).astype(like.dtype)


@dataclass(frozen=True, eq=False)
class Listed(Spectrum):
    """Equally likely eigenvalues."""

    values: Array

    @property
    def is_white(self) -> bool:
        return not np.ptp(self.values)

    def nodes(self) -> tuple[Array, Array]:
        distinct, counts = np.unique(self.values, return_counts=True)
        return distinct / self.values.mean(), counts / counts.sum()

    def cumulative(self, share: Array) -> Array:
        sums = np.cumsum(np.append(0, np.sort(self.values)[::-1]))
        return np.interp(share, np.linspace(0, 1, len(sums)), sums / sums[-1])


class PowerLaw(Spec, Spectrum):
    """The eigenvalues (u + offset)^-exponent for u between 0 and 1. The largest is `condition` times the least.

    The formulas are in x = log(1 + u / offset), where an eigenvalue is exp(-exponent x) and its weight exp(x).
    """

    kind: Literal["power_law"]
    exponent: Annotated[Number, Field(ge=0, le=100)]
    condition: Annotated[Number, Field(ge=1, le=WORST_CONDITION)]

    @property
    def is_white(self) -> bool:
        return self.exponent == 0 or self.condition == 1

    def nodes(self) -> tuple[Array, Array]:
        """They crowd at the largest eigenvalue, which decides where a method's bulk ends."""
        if self.is_white:
            return np.ones(1), np.ones(1)
        t, weights = _gauss_legendre()
        x = self._range * t**2
        values, weights = np.exp(-self.exponent * x), weights * t * np.exp(x)
        return values / np.average(values, weights=weights), weights / weights.sum()

    def cumulative(self, share: Array) -> Array:
        from scipy.special import exprel  # slow to import

        if self.is_white:
            return share
        x = np.log1p(np.append(share, 1) * math.expm1(self._range))
        integrals = x * exprel((1 - self.exponent) * x)
        return integrals[:-1] / integrals[-1]

    @property
    def _range(self) -> float:
        """Of x."""
        return min(math.log(self.condition) / self.exponent, -math.log(LEAST_OFFSET))


@cache
def _gauss_legendre() -> tuple[Array, Array]:
    """Between 0 and 1."""
    nodes, weights = np.polynomial.legendre.leggauss(NODES)
    return (nodes + 1) / 2, weights / 2
