"""A spiked Gaussian matrix whose noise is drawn only as products ask for it.

T products reveal the noise G along T directions, and the rest of G stays Gaussian and independent of them. Keeping
those directions and their images gives exactly the law of a stored matrix in O((n + d) T) memory. The idea is that of
Y. M. Lu's Householder Dice (arXiv:2101.07464).
"""

from typing import NamedTuple

import numpy as np

from cospike.data.basis import Basis, Rows
from cospike.data.space import Space
from cospike.model.spec import Array


class _Side(NamedTuple):
    """The orthonormal directions asked from one side, and what G made of each."""

    directions: Basis
    images: Rows
    image_space: Space


class Implicit:
    """v w^T + scale * G, where G has independent standard Gaussian entries."""

    def __init__(self, v: Array, w: Array, scale: float, rng: np.random.Generator, spaces: tuple[Space, Space]) -> None:
        samples, features = spaces
        self.shape = (samples.size, features.size)
        self._v, self._w, self._scale, self._rng = v, w, scale, rng
        self._right = _Side(Basis(len(w)), Rows(len(v)), samples)
        self._left = _Side(Basis(len(v)), Rows(len(w)), features)

    def project(self, w: Array) -> Array:
        return self._noise(w, self._right, self._left) + self._v * (self._w @ w)

    def gather(self, v: Array) -> Array:
        return self._noise(v, self._left, self._right) + self._w * (self._v @ v)

    def complete(self) -> Array:
        """A full matrix with the same law that agrees with every product made so far. Needs the full spaces."""
        right, right_images = self._right.directions.rows, self._right.images.rows
        left, left_images = self._left.directions.rows, self._left.images.rows
        G = self._rng.standard_normal(self.shape)
        G += (right_images.T - G @ right.T) @ right
        G += left.T @ (left_images - left @ G)
        return np.outer(self._v, self._w) + self._scale * G

    def _noise(self, x: Array, side: _Side, other: _Side) -> Array:
        if not x.any():
            return np.zeros(side.images.width)
        norm, coefficients, length, direction = side.directions.split(x)
        product = coefficients @ side.images.rows
        if length:
            image = side.image_space.draw(self._rng)  # except where the other side has revealed it
            revealed = other.images.rows @ direction
            image += (revealed - other.directions.rows @ image) @ other.directions.rows
            side.directions.append(direction)
            side.images.append(image)
            product += length * image
        return self._scale * norm * product.astype(float)
