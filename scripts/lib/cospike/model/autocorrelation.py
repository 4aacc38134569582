"""Noise whose features i and j correlate at phi^|i - j|. White noise is the case phi = 0."""

import math
from dataclasses import dataclass

import numpy as np

from cospike.model.covariance import Covariance
from cospike.model.spec import Array

NODES = 48
"""Of the spectrum at a weak autocorrelation. A stronger one gets more, and means over it are exact to about 1e-10."""


@dataclass(frozen=True)
class Autocorrelation(Covariance):
    """Cosines diagonalise S^-1 but for its two corners, a difference of rank 2."""

    phi: float = 0.0

    @property
    def is_white(self) -> bool:
        return not self.phi

    def nodes(self) -> tuple[Array, Array]:
        """The angles are uniform. Their nodes crowd near zero, where a strong autocorrelation has a narrow peak."""
        if self.is_white:
            return np.ones(1), np.ones(1)
        crowding = math.sqrt((1 - abs(self.phi)) / (1 + abs(self.phi)))
        count = math.ceil(NODES / crowding)
        tangents = np.tan(np.pi / 2 * (np.arange(count) + 0.5) / count)
        weights = (1 + tangents**2) / (1 + (crowding * tangents) ** 2)
        return self._density(2 * np.arctan(crowding * tangents)), weights / weights.sum()

    def eigenvalues(self, size: int) -> Array:
        return self._density(np.pi * np.arange(size) / size)

    def colour(self, white: Array) -> Array:
        """Each feature is phi times the one before it, plus fresh noise."""
        return self._solve(white, transposed=False)

    def colour_transposed(self, weights: Array) -> Array:
        return self._solve(weights, transposed=True)

    def whiten(self, values: Array) -> Array:
        if self.is_white:
            return values
        fresh = (values[..., 1:] - self.phi * values[..., :-1]) / math.sqrt(1 - self.phi**2)
        return np.concatenate([values[..., :1], fresh], axis=-1)

    def to_eigenbasis(self, values: Array) -> Array:
        return super().to_eigenbasis(self._made_positive(values))

    def from_eigenbasis(self, coordinates: Array) -> Array:
        return self._made_positive(super().from_eigenbasis(coordinates))

    def _made_positive(self, values: Array) -> Array:
        """To negate every other feature turns a negative autocorrelation into a positive one."""
        if self.phi >= 0:
            return values
        return values * np.resize([1, -1], values.shape[-1]).astype(values.dtype)

    def _density(self, angles: Array) -> Array:
        """(1 - phi^2) / (1 + phi^2 - 2 |phi| cos t), in a form that keeps its digits near the peak."""
        size = abs(self.phi)
        return (1 - size**2) / ((1 - size) ** 2 + 4 * size * np.sin(angles / 2) ** 2)

    def _solve(self, values: Array, transposed: bool) -> Array:
        """L^-1 has two diagonals."""
        if self.is_white:
            return values
        from scipy.linalg.lapack import dtbtrs  # slow to import, and most runs do not need it

        bands = np.outer([1, -self.phi], np.full(values.shape[-1], 1 / math.sqrt(1 - self.phi**2)))
        bands[0, 0] = 1
        solved, _ = dtbtrs(bands, np.atleast_2d(values).T, uplo="L", trans="T" if transposed else "N")
        return solved.T.reshape(values.shape).astype(values.dtype)
