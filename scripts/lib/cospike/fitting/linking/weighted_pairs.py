"""The best-correlated directions of two views, for each weighting of the one against each of the other."""

from typing import NamedTuple

import numpy as np

from cospike.fitting.constants import FEWEST_LANCZOS_STEPS, LANCZOS_STEPS_PER_ROOT
from cospike.fitting.counting.spiked_model import spike_overlaps
from cospike.fitting.numerics.guards import unit_columns
from cospike.fitting.numerics.lanczos import top_singular_values
from cospike.model.spec import Array


class Direction(NamedTuple):
    """A direction in one view's subspace."""

    coordinates: Array  # on its leading directions, at any length
    certainty: float = 1.0  # the expected squared cosine with what the same search would find in endless samples

    def among(self, size: int) -> Array:
        """The coordinates on all of so many directions, at unit length."""
        return unit_columns(np.pad(self.coordinates, (0, size - len(self.coordinates))))


class FilterPair:
    """Every pair of a weighting of the first view and one of the second. Each set is directions x weightings."""

    def __init__(self, first: Array, second: Array) -> None:
        self.first, self.second = first.T.astype(np.float32), second.T.astype(np.float32)
        self.row_weights = np.repeat(self.first, len(self.second), axis=0)
        self.column_weights = np.tile(self.second, (len(self.first), 1))
        self.leading = np.s_[..., : len(first), : len(second)]
        shorter_side = min(len(first), len(second))
        self.steps = max(FEWEST_LANCZOS_STEPS, round(LANCZOS_STEPS_PER_ROOT * shorter_side**0.5))

    def top_values(self, crosses: Array) -> Array:
        """Matrices x pairs of weightings, for a stack of the directions' cross products."""
        return top_singular_values(crosses[self.leading], self.row_weights, self.column_weights, self.steps)

    def weighted(self, cross: Array, left_taken: Array, right_taken: Array) -> Array:
        """The cross products under each pair of weightings, for directions that are orthogonal to the taken ones."""
        left, right = self.first[:, :, None], self.second[:, :, None]
        by_rows = avoiding(left * left_taken[: left.shape[1]], left * cross[self.leading].astype(np.float32))
        by_both = avoiding(right * right_taken[: right.shape[1]], right * by_rows.mT[:, None]).mT
        return by_both.reshape(-1, *by_both.shape[2:])

    def top_values_of_weighted(self, weighted: Array) -> Array:
        """They get the same steps as those of the flips, so the test is valid however rough they are."""
        row_ones, column_ones = (np.ones((1, size), np.float32) for size in weighted.shape[1:])
        return top_singular_values(weighted, row_ones, column_ones, self.steps)[:, 0]

    def top_directions(self, weighted: Array, pair: int) -> tuple[Direction, Direction]:
        """Those that reach the top singular value under one pair of weightings."""
        u, v = _top_singular_vectors(weighted[pair].astype(float))
        return (
            Direction(self.row_weights[pair] * u.coordinates, u.certainty),
            Direction(self.column_weights[pair] * v.coordinates, v.certainty),
        )


def avoiding(taken: Array, columns: Array) -> Array:
    """The part of the columns that is orthogonal to the `taken` ones. Both may be stacks."""
    if not taken.size:
        return columns
    basis, sizes, _ = np.linalg.svd(taken, full_matrices=False)
    basis = (basis * (sizes > 1e-6 * sizes[..., :1])[..., None, :]).astype(columns.dtype)
    return columns - basis @ (basis.mT @ columns)


def _top_singular_vectors(matrix: Array) -> tuple[Direction, Direction]:
    """By the smaller of the two Gram matrices."""
    rows, columns = matrix.shape
    if rows < columns:
        return _top_singular_vectors(matrix.T)[::-1]
    squares, vectors = np.linalg.eigh(matrix.T @ matrix)
    left_overlap, right_overlap = spike_overlaps(squares[::-1].clip(0), rows, columns)
    return Direction(matrix @ vectors[:, -1], left_overlap), Direction(vectors[:, -1], right_overlap)
