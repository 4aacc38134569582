"""Sets of samples that are alike, and so share the work on a small matrix."""

from functools import cached_property

import numpy as np

from cospike.fitting.numerics.algebra import times
from cospike.model.spec import Array


class Patterns:
    """The sets of rows that have equal keys."""

    def __init__(self, keys: Array) -> None:
        if keys.ndim > 1:  # NumPy sorts whole rows much faster as strings of bytes
            keys = np.ascontiguousarray(keys).view(f"V{keys.itemsize * keys.shape[1]}")[:, 0]
        _, self.first, self.index, self.sizes = np.unique(
            keys, return_index=True, return_inverse=True, return_counts=True
        )

    @cached_property
    def members(self) -> list[Array]:
        """The rows of each pattern."""
        return np.split(np.argsort(self.index, kind="stable"), np.cumsum(self.sizes)[:-1])

    def __len__(self) -> int:
        return len(self.first)

    def apply(self, matrices: Array, rows: Array) -> Array:
        """Each row times its pattern's symmetric matrix."""
        if len(self) == len(rows):
            return times(matrices, rows[self.first])[self.index]
        product = np.empty_like(rows)
        for matrix, members in zip(matrices, self.members):
            product[members] = rows[members] @ matrix
        return product

    def total(self, matrices: Array) -> Array:
        """The sum over all rows, of a matrix for each pattern."""
        return np.tensordot(self.sizes.astype(float), matrices, 1)
