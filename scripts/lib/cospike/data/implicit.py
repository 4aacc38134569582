"""A spiked Gaussian matrix whose noise is drawn only as products ask for it.

T products reveal the noise G along T directions, and the rest of G stays Gaussian and independent of them. Keeping
those directions and their images gives exactly the law of a stored matrix in O((n + d) T) memory. The idea is that of
Y. M. Lu's Householder Dice (arXiv:2101.07464).
"""

import numpy as np

from cospike.model.spec import Array

Precision = type[np.float32] | type[np.float64]


class _Side:
    """The orthonormal directions asked from one side, and what G made of each."""

    def __init__(self, size: int, image_size: int, dtype: Precision) -> None:
        self.size, self.count = size, 0
        self._directions, self._images = np.empty((0, size), dtype), np.empty((0, image_size), dtype)

    @property
    def directions(self) -> Array:
        return self._directions[: self.count]

    @property
    def images(self) -> Array:
        return self._images[: self.count]

    def append(self, direction: Array, image: Array) -> None:
        if self.count == len(self._directions):
            for rows in (self._directions, self._images):  # in place, as a copy would double the peak memory;
                rows.resize((self.count + 8, rows.shape[1]), refcheck=False)  # no caller holds a view across this
        self._directions[self.count], self._images[self.count] = direction, image
        self.count += 1


class Implicit:
    """v w^T + scale * G, where G has independent standard Gaussian entries."""

    def __init__(
        self, v: Array, w: Array, scale: float, rng: np.random.Generator, dtype: Precision = np.float32
    ) -> None:
        self.shape = (len(v), len(w))
        self._v, self._w, self._scale, self._rng, self._dtype = v, w, scale, rng, dtype
        self._right, self._left = _Side(len(w), len(v), dtype), _Side(len(v), len(w), dtype)

    def project(self, w: Array) -> Array:
        return self._v * (self._w @ w) + self._noise(w, self._right, self._left)

    def gather(self, v: Array) -> Array:
        return self._w * (self._v @ v) + self._noise(v, self._left, self._right)

    def complete(self) -> Array:
        """A full matrix with the same law that agrees with every product made so far."""
        G, right, left = self._fresh(self.shape), self._right, self._left
        G += (right.images.T - G @ right.directions.T) @ right.directions
        G += left.directions.T @ (left.images - left.directions @ G)
        return np.outer(self._v, self._w) + self._scale * G

    def _fresh(self, shape: int | tuple[int, int]) -> Array:
        return self._rng.standard_normal(shape, dtype=self._dtype)

    def _noise(self, x: Array, side: _Side, other: _Side) -> Array:
        norm = np.linalg.norm(x)
        if norm == 0:
            return np.zeros(other.size)
        residual = (x / norm).astype(self._dtype)
        coefficients = np.zeros(side.count, self._dtype)
        for _ in range(2):  # always twice: in float32 one pass loses orthogonality, and silently ruins the spectrum
            overlap = side.directions @ residual
            residual -= overlap @ side.directions
            coefficients += overlap
        product = coefficients @ side.images
        length = np.linalg.norm(residual)
        if side.count < side.size and length > 4 * np.finfo(self._dtype).eps:
            direction = residual / length
            image = self._fresh(other.size)  # fresh, except along the directions that the other side has revealed
            image += (other.images @ direction - other.directions @ image) @ other.directions
            side.append(direction, image)
            product += length * image
        return self._scale * norm * product.astype(float)
