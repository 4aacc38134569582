"""Matrices as estimators see them: samples x features, and only through products with a vector."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from cospike.data.space import Space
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
class ByFeature:
    """All rows equal. A projection is one number, as that of a `Constant` is."""

    row: Array
    shape: tuple[int, ...]

    def project(self, w: Array) -> Array:
        return np.atleast_1d(self.row @ w)

    def gather(self, v: Array) -> Array:
        return v.sum() * self.row


@dataclass(frozen=True)
class Filtered:
    """The product A F^T, where F is a linear map of the features."""

    matrix: Any
    forward: Callable[[Array], Array]  # F
    transposed: Callable[[Array], Array]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.matrix.shape

    def project(self, w: Array) -> Array:
        return self.matrix.project(self.transposed(w))

    def gather(self, v: Array) -> Array:
        return self.forward(self.matrix.gather(v))

    def onto(self, x: Array) -> Array:
        """The projection onto the span of the columns, which F leaves as it is."""
        return self.matrix.onto(x)


@dataclass(frozen=True)
class OnRows:
    """A matrix whose rows are multiplied by `weights`. A sample that lacks the view has the weight 0."""

    matrix: Matrix
    weights: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.matrix.shape

    def project(self, w: Array) -> Array:
        return self.weights * self.matrix.project(w)

    def gather(self, v: Array) -> Array:
        return self.matrix.gather(self.weights * v)


@dataclass(frozen=True)
class Scores:
    """One view, as the paper's matrices S, S^2 (entry by entry) and R."""

    S: Matrix
    S2: Matrix
    R: Matrix
    mean_square: float
    spaces: tuple[Space, Space] | None = None  # of the samples and the features, if vectors hold only a part of them
    precisions: Array | float = 1.0  # of the noise in each column, relative to `mean_square`

    @property
    def samples(self) -> Space:
        return self.spaces[0] if self.spaces else Space(self.S.shape[0])

    @property
    def features(self) -> Space:
        return self.spaces[1] if self.spaces else Space(self.S.shape[1])

    def on_rows(self, weights: Array | None) -> "Scores":
        """The view as samples of these precisions have it, or as only those that are True. None stands for all."""
        if weights is None:
            return self
        return replace(self, S=OnRows(self.S, weights), S2=OnRows(self.S2, weights), R=OnRows(self.R, weights))

    def with_precisions(self, precisions: Array) -> "Scores":
        """Averaged scores of a Gaussian channel, whose columns differ in their noise."""
        return replace(self, S2=ByFeature(self.mean_square * precisions, self.S.shape), precisions=precisions)

    @classmethod
    def averaged(cls, S: Matrix, mean_square: float = 1.0, mean_curvature: float = 0.0) -> "Scores":
        """Replace S^2 and R by their expected values, which is exact at large size."""
        return cls(S, Constant(mean_square, S.shape), Constant(mean_curvature, S.shape), mean_square)


def entries_of(matrix: Matrix) -> Array:
    if not isinstance(matrix, Stored):
        raise TypeError("only a stored matrix has entries")
    return matrix.entries


class RoundTrip(NamedTuple):
    projections: Array  # samples x L: A_z w_z
    v: Array  # samples x L: v_j = coupling_j projections_j + offset_j
    gathered: list[Array]  # A_z^T v_z


def round_trip(
    matrices: Sequence[Matrix], ws: Sequence[Array], coupling: Array, offset: Array | float = 0.0
) -> RoundTrip:
    """Project each sample in each view, mix the L projections, and gather the result.

    `coupling` is L x L or samples x L x L. Large float32 matrices are read once, not twice.
    """
    arrays = [matrix.entries for matrix in matrices if isinstance(matrix, Stored)]
    fusable = len(arrays) == len(matrices) and all(a.dtype == np.float32 and a.flags.c_contiguous for a in arrays)
    if fusable and sum(a.size for a in arrays) >= KERNEL_ENTRIES:
        from cospike.data.kernel import fused_round_trip  # imports numba

        return RoundTrip(*fused_round_trip(arrays, ws, coupling, offset))
    projections = np.stack([matrix.project(w) for matrix, w in zip(matrices, ws)]).T
    v = mix(coupling, projections)
    v += offset
    return RoundTrip(projections, v, [matrix.gather(column) for matrix, column in zip(matrices, v.T)])


def mix(coupling: Array, columns: Array) -> Array:
    """Each row of `columns` (samples x L) times an L x L matrix: one for all samples, or one for each."""
    size = columns.shape[1]
    if coupling.size == size**2:
        return (coupling.reshape(size, size) @ columns.T).T  # each view's column stays contiguous
    return np.einsum("jzy,jy->jz", coupling, columns)


def row_blocks(shape: tuple[int, ...], entries: int = 2**16) -> Iterator[slice]:
    """Blocks of rows small enough that temporaries stay in cache and add nothing to peak memory."""
    step = max(1, entries // shape[1])
    return (slice(start, start + step) for start in range(0, shape[0], step))
