"""The top singular values of many small matrices at once, by Lanczos' iteration on M^T M.

With LAPACK's eigenvalues in its place, a fit of real data takes 3.6 times as long.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from cospike.fitting.numerics.algebra import above_rounding, span_of
from cospike.model.spec import Array

FEWEST_LANCZOS_STEPS, LANCZOS_STEPS_PER_ROOT = 3, 0.5
"""The steps behind each statistic grow with the root of the number of directions. The more there are, the more crowded
is the top of the spectrum, and a factor near the threshold leads it by little."""


class Weightings(NamedTuple):
    """Several ways to weight the rows of a matrix, or its columns."""

    weights: Array  # weightings x rows
    avoided: Array  # weightings x rows x directions: orthonormal, and taken out after the weighting

    @classmethod
    def of(cls, weights: Array, taken: Array) -> Self:
        """A combination of the weighted rows is then orthogonal to the `taken` columns, in the plain rows."""
        weighted = weights[:, :, None] * taken[: weights.shape[1]].astype(weights.dtype)
        return cls(weights, span_of(weighted) if taken.size else weighted)

    def selected(self, which: Array) -> "Weightings":
        return Weightings(self.weights[which], self.avoided[which])

    def projected(self, vectors: Array) -> Array:
        """Without the avoided directions. `vectors` has a row for each weighting, and may be a stack."""
        if not self.avoided.size:
            return vectors
        return vectors - (vectors[..., None, :] @ self.avoided @ self.avoided.mT)[..., 0, :]

    def applied_to(self, vectors: Array) -> Array:
        return self.projected(self.weights * vectors)

    def transpose_applied_to(self, vectors: Array) -> Array:
        return self.weights * self.projected(vectors)


class WeightedMatrices(NamedTuple):
    """A matrix or a stack of them, under the first weighting of rows and of columns, under the second, and so on.

    They are never formed, so that all weightings share each product with the plain matrix.
    """

    plain: Array
    rows: Weightings
    columns: Weightings

    def times(self, vectors: Array) -> Array:
        return self.rows.applied_to(self.columns.transpose_applied_to(vectors) @ self.plain.mT)

    def transposed_times(self, vectors: Array) -> Array:
        return self.columns.applied_to(self.rows.transpose_applied_to(vectors) @ self.plain)

    def heaviest_rows(self) -> Array:
        """Where the iteration starts. Unlike a fixed vector, it does not depend on the signs of rows and columns."""
        squares = np.square(self.columns.weights) @ np.square(self.plain).mT
        if self.columns.avoided.size:
            avoided = self.columns.weights[:, :, None] * self.columns.avoided
            overlaps = self.plain[..., None, :, :] @ avoided
            squares -= np.vecdot(overlaps, overlaps)
        heaviest = (np.square(self.rows.weights) * squares).argmax(axis=-1)
        places_in_stack = np.indices(heaviest.shape, sparse=True)[:-1]
        return self.columns.applied_to(self.plain[*places_in_stack, heaviest])


def top_singular_values(matrices: WeightedMatrices, steps: int) -> Array:
    """For each matrix and weighting. One that stands out is nearly exact after a few steps, and none is too high."""
    image = matrices.heaviest_rows()
    rounding = np.sqrt(np.finfo(image.dtype).eps)
    vector = np.zeros_like(image)
    tridiagonal = np.zeros((*image.shape[:-1], steps, steps))
    for step in range(steps):
        length = np.sqrt(np.vecdot(image, image))
        has_room = length > rounding * tridiagonal[..., 0, 0]  # a matrix of low rank uses up its directions
        previous, vector = vector, image * (has_room / above_rounding(length))[..., None]
        product = matrices.times(vector)
        quotient = np.vecdot(product, product)
        tridiagonal[..., step, step] = quotient
        if step:
            tridiagonal[..., step, step - 1] = length
        if step < steps - 1:
            image = matrices.transposed_times(product)
            image -= quotient[..., None] * vector
            image -= length[..., None] * previous
    return np.sqrt(np.linalg.eigvalsh(tridiagonal, UPLO="L")[..., -1].clip(0))


# How well two views' directions can be correlated, for each weighting of the one against each of the other.


def weighted_values(crosses: Array, first: Sequence[Weightings], second: Sequence[Weightings]) -> Array:
    """The top singular values of cross products or a stack of them, as a table of first x second weightings.

    The weightings come in sets, and those of a set take the same number of leading directions.
    """
    return np.block([[_for_each_pair(crosses, rows, columns) for columns in second] for rows in first])


def _for_each_pair(crosses: Array, rows: Weightings, columns: Weightings) -> Array:
    """The data get the same steps as their flips, so the test is valid however rough the values are."""
    (row_count, height), (column_count, width) = rows.weights.shape, columns.weights.shape
    steps = max(FEWEST_LANCZOS_STEPS, round(LANCZOS_STEPS_PER_ROOT * min(height, width) ** 0.5))
    i, j = np.divmod(np.arange(row_count * column_count), column_count)
    matrices = WeightedMatrices(crosses[..., :height, :width], rows.selected(i), columns.selected(j))
    return top_singular_values(matrices, steps).reshape(*crosses.shape[:-2], row_count, column_count)
