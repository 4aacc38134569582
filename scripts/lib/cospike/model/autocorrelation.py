"""Noise whose features i and j correlate at phi^|i - j|: its root, its eigenvectors and its spectrum.

White noise is the case phi = 0, whose spectrum is one point. SciPy is imported late, as most runs do not need it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from cospike.model.spec import Array

NODES = 48
"""Of the spectrum at a weak autocorrelation. A stronger one gets more, and means over it are exact to about 1e-10."""


@dataclass(frozen=True)
class Autocorrelation:
    """The covariance S = L L^T of a view's noise. Every method acts on the last axis, which holds the features."""

    phi: float = 0.0

    def colour(self, white: Array) -> Array:
        """L @ white: each feature is phi times the one before it, plus fresh noise."""
        return self._solve(white, transposed=False)

    def colour_transposed(self, weights: Array) -> Array:
        """L^T @ weights."""
        return self._solve(weights, transposed=True)

    def whiten(self, values: Array) -> Array:
        """L^-1 @ values."""
        if not self.phi:
            return values
        fresh = (values[..., 1:] - self.phi * values[..., :-1]) / math.sqrt(1 - self.phi**2)
        return np.concatenate([values[..., :1], fresh], axis=-1)

    def eigenvalues(self, size: int) -> Array:
        """Of S along the axes of `to_eigenbasis`."""
        return _density(self.phi, np.pi * np.arange(size) / size)

    def to_eigenbasis(self, values: Array) -> Array:
        """The coordinates along cosines. Those diagonalise S^-1 but for its two corners, a difference of rank 2."""
        if not self.phi:
            return values
        from scipy.fft import dct

        return dct(values * self._signs(values), norm="ortho")

    def from_eigenbasis(self, coordinates: Array) -> Array:
        if not self.phi:
            return coordinates
        from scipy.fft import idct

        return idct(coordinates, norm="ortho") * self._signs(coordinates)

    def _signs(self, values: Array) -> Array:
        """To negate every other feature turns a negative autocorrelation into a positive one."""
        return np.where((self.phi < 0) & (np.arange(values.shape[-1]) % 2 == 1), -1, 1).astype(values.dtype)

    def _solve(self, values: Array, transposed: bool) -> Array:
        """L^-1 has two diagonals."""
        if not self.phi:
            return values
        from scipy.linalg.lapack import dtbtrs

        bands = np.outer([1, -self.phi], np.full(values.shape[-1], 1 / math.sqrt(1 - self.phi**2)))
        bands[0, 0] = 1
        solved, _ = dtbtrs(bands, np.atleast_2d(values).T, uplo="L", trans="T" if transposed else "N")
        return solved.T.reshape(values.shape).astype(values.dtype)


class NoiseSpectra(NamedTuple):
    """The eigenvalues s of each view's noise at large size, as nodes and weights: views x nodes."""

    values: Array
    weights: Array

    @classmethod
    def of(cls, noises: Sequence[Autocorrelation]) -> Self:
        """The angles are uniform. Their nodes crowd near zero, where a strong autocorrelation has a narrow peak."""
        phi = np.abs([[noise.phi] for noise in noises])
        if not phi.any():
            return cls.white(len(phi))
        crowding = np.sqrt((1 - phi) / (1 + phi))
        count = math.ceil(NODES / crowding.min())
        tangents = np.tan(np.pi / 2 * (np.arange(count) + 0.5) / count)
        weights = (1 + tangents**2) / (1 + (crowding * tangents) ** 2)
        return cls(_density(phi, 2 * np.arctan(crowding * tangents)), weights / weights.sum(axis=1, keepdims=True))

    @classmethod
    def white(cls, views: int) -> Self:
        return cls(np.ones((views, 1)), np.ones((views, 1)))

    @property
    def is_white(self) -> bool:
        return self.values.shape[1] == 1

    def mean(self, at_nodes: Array) -> Array:
        """For each view, the mean of a function of s."""
        return np.vecdot(at_nodes, self.weights)

    def only(self, views: list[int]) -> "NoiseSpectra":
        return NoiseSpectra(self.values[views], self.weights[views])


def _density(phi: Array | float, angles: Array) -> Array:
    """(1 - phi^2) / (1 + phi^2 - 2 |phi| cos t), in a form that keeps its digits near the peak."""
    size = np.abs(phi)
    return (1 - size**2) / ((1 - size) ** 2 + 4 * size * np.sin(angles / 2) ** 2)
