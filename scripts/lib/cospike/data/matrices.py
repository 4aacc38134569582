"""Matrices as estimators see them: samples x features, and only through products with a vector."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from cospike.model.spec import Array

KERNEL_ENTRIES = 2**24
"""Below this size the data stay in the processor's cache, and the one-pass kernel would not repay its import."""


class Matrix(Protocol):
    @property
    def shape(self) -> tuple[int, ...]: ...

    def project(self, w: Array) -> Array:
        """A w: one value for each sample."""

    def gather(self, v: Array) -> Array:
        """A^T v: one value for each feature."""


@dataclass(frozen=True)
class Stored:
    entries: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.entries.shape

    def project(self, w: Array) -> Array:
        return (self.entries @ w.astype(self.entries.dtype)).astype(float)

    def gather(self, v: Array) -> Array:
        return (v.astype(self.entries.dtype) @ self.entries).astype(float)


@dataclass(frozen=True)
class Constant:
    """All entries equal. A product is one number, returned in an array of length 1 that broadcasts."""

    value: float
    shape: tuple[int, ...]

    def project(self, w: Array) -> Array:
        return self.value * w.sum(keepdims=True)

    gather = project


@dataclass(frozen=True)
class Scores:
    """One view, as the paper's matrices S, S^2 (entry by entry) and R."""

    S: Matrix
    S2: Matrix
    R: Matrix
    mean_square: float

    @classmethod
    def averaged(cls, S: Matrix, mean_square: float = 1.0, mean_curvature: float = 0.0) -> "Scores":
        """Replace S^2 and R by their expected values, which is exact at large size."""
        return cls(S, Constant(mean_square, S.shape), Constant(mean_curvature, S.shape), mean_square)


def round_trip(
    matrices: Sequence[Matrix], ws: Sequence[Array], coupling: Array, offset: Array | float = 0.0
) -> tuple[Array, list[Array]]:
    """Project each sample in each view, mix the L projections, and gather the result.

    Returns v (samples x L), with v_j = coupling_j (A_z w_z)_j + offset_j, and the list of A_z^T v_z. `coupling` is
    L x L or samples x L x L. Large float32 matrices are read once, not twice.
    """
    arrays = [m.entries for m in matrices if isinstance(m, Stored)]
    fusable = len(arrays) == len(matrices) and all(a.dtype == np.float32 and a.flags.c_contiguous for a in arrays)
    if fusable and sum(a.size for a in arrays) >= KERNEL_ENTRIES:
        from cospike.data.kernel import fused_round_trip  # imports numba

        return fused_round_trip(arrays, ws, coupling, offset)
    projections = np.stack([matrix.project(w) for matrix, w in zip(matrices, ws)])
    coupled = (np.einsum("...zy,y...->z...", coupling, projections).T + offset).T
    return coupled.T, [matrix.gather(v) for matrix, v in zip(matrices, coupled)]


def row_blocks(shape: tuple[int, ...], entries: int = 2**16) -> Iterator[slice]:
    """Blocks of rows small enough that temporaries stay in cache and add nothing to peak memory."""
    step = max(1, entries // shape[1])
    return (slice(start, start + step) for start in range(0, shape[0], step))
