"""The space of all samples, or of one view's features, in as few coordinates as a run can tell apart.

Many estimators commute with rotations. For them we are free to choose the axes, and take the first along the planted
factors, and a further one for each Gaussian vector that is drawn. Such a vector has independent Gaussian coordinates on
the axes so far, and all the rest of its length on the new one. So T products touch about T coordinates, whatever the
size, and the law is exactly that of the full vectors.
"""

import numpy as np

from cospike.model.normal import standard_normal
from cospike.model.spec import Array


class Space:
    """`size` dimensions, of which vectors hold the first `width`. So far only the first `used` are not zero."""

    def __init__(self, size: int, width: int | None = None, used: int = 0) -> None:
        self.size = size
        self.width = width or size
        self._used = used

    def draw(self, rng: np.random.Generator) -> Array:
        """A standard Gaussian vector."""
        if self.width == self.size:
            return standard_normal(self.size, rng)
        if self._used == self.width:
            raise RuntimeError("an estimator has made more products than its `cost` declares")
        vector = np.zeros(self.width, np.float32)
        vector[: self._used] = rng.standard_normal(self._used, dtype=np.float32)
        vector[self._used] = np.sqrt(rng.chisquare(self.size - self._used))
        self._used += 1
        return vector
