"""A growing set of orthonormal directions, which stays orthonormal whatever it is asked."""

from typing import NamedTuple

import numpy as np

from cospike.model.spec import Array

RESERVED_ENTRIES = 2**23
"""Room that is set aside at once. It costs memory only when it is written to."""
MOST_PASSES = 5
SMALL_OVERLAP = 0.1
"""A pass of Gram-Schmidt multiplies the basis's own error by (what it removes) / (what it keeps)."""
ROUND_OFF = 16 * float(np.finfo(np.float32).eps)
"""A shorter residual is rounding error, and no direction."""


class Rows:
    """A matrix that grows by a row at a time."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.count = 0
        self._storage = np.empty((min(width, 512, RESERVED_ENTRIES // width), width), np.float32)

    @property
    def rows(self) -> Array:
        """Valid until the next `append`."""
        return self._storage[: self.count]

    def append(self, row: Array) -> None:
        if self.count == len(self._storage):  # grow in place, as a copy would double the peak memory
            self._storage.resize((self.count + 8, self.width), refcheck=False)
        self._storage[self.count] = row
        self.count += 1


class Split(NamedTuple):
    """x = norm * (coefficients @ rows + length * direction). Without a new direction, `length` is zero."""

    norm: float
    coefficients: Array
    length: float
    direction: Array


class Basis(Rows):
    def split(self, x: Array) -> Split:
        """Split x into its part along the rows, and a direction that is orthogonal to them to full precision."""
        rows = self.rows
        coefficients = np.zeros(self.count, rows.dtype)
        norm = _norm(x)
        if norm == 0:
            return Split(norm, coefficients, 0.0, x)
        direction = (x / norm).astype(rows.dtype)
        length = 1.0
        for _ in range(MOST_PASSES):
            overlap = rows @ direction
            direction -= overlap @ rows
            coefficients += length * overlap
            kept = float(np.sqrt(direction @ direction))
            length *= kept
            if length < ROUND_OFF:
                return Split(norm, coefficients, 0.0, direction)
            direction /= kept
            if np.sqrt(overlap @ overlap) <= SMALL_OVERLAP * kept and self.count < self.width:
                return Split(norm, coefficients, length, direction)
        raise FloatingPointError("the implicit noise has lost its orthogonality; use `matrices: stored`")


def _norm(x: Array) -> float:
    """Safe from overflow and underflow."""
    with np.errstate(over="ignore"):
        square = float(x @ x)
    if 1e-30 < square < 1e30:
        return square**0.5
    peak = float(np.abs(x).max())
    if not np.isfinite(peak):
        raise FloatingPointError("implicit noise was asked for its product with a vector that is not finite")
    return peak * float(np.linalg.norm(x / peak)) if peak else 0.0
