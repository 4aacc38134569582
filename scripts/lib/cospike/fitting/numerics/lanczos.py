"""The top singular values and vectors of many small matrices at once, by Lanczos' iteration on M^T M."""

from typing import NamedTuple

import numpy as np

from cospike.fitting.numerics.guards import above_rounding
from cospike.model.spec import Array


class Weightings(NamedTuple):
    """Several ways to weight the rows of a matrix, or its columns."""

    weights: Array  # weightings x rows
    avoided: Array  # weightings x rows x directions: orthonormal, and taken out after the weighting

    @classmethod
    def of(cls, weights: Array) -> "Weightings":
        return cls(weights, np.empty((*weights.shape, 0), weights.dtype))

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
        for direction in np.moveaxis(self.columns.avoided, 2, 0):
            squares -= np.square(self.columns.weights * direction @ self.plain.mT)
        heaviest = (np.square(self.rows.weights) * squares).argmax(axis=-1)
        places_in_stack = np.indices(heaviest.shape, sparse=True)[:-1]
        return self.columns.applied_to(self.plain[*places_in_stack, heaviest])

    def selected(self, which: Array) -> "WeightedMatrices":
        return WeightedMatrices(self.plain, self.rows.selected(which), self.columns.selected(which))

    def formed(self, weighting: int) -> Array:
        """A single matrix under one of the weightings."""
        rows, columns = (side.selected(np.array([weighting])) for side in (self.rows, self.columns))
        by_columns = columns.applied_to(self.plain)
        return rows.applied_to(by_columns.T).T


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


def top_singular_vectors(matrices: WeightedMatrices, steps: int) -> tuple[Array, Array]:
    """For each weighting of a single matrix, the left and the right one at any length.

    Each step is made orthogonal to all earlier ones. Otherwise rounding errors would grow, and decide between two
    values that lie close together.
    """
    image = matrices.heaviest_rows()
    rounding = np.sqrt(np.finfo(image.dtype).eps)
    steps = min(steps, *matrices.plain.shape)
    products, basis = (np.zeros((len(image), steps, size), image.dtype) for size in matrices.plain.shape)
    for step in range(steps):
        full_length = np.sqrt(np.vecdot(image, image))
        for _ in range(2):
            image = image - (image[:, None] @ basis[:, :step].mT @ basis[:, :step])[:, 0]
        length = np.sqrt(np.vecdot(image, image))
        has_room = length > rounding * full_length
        basis[:, step] = image * (has_room / above_rounding(length))[:, None]
        products[:, step] = matrices.times(basis[:, step])
        image = matrices.transposed_times(products[:, step])
    coordinates = np.linalg.eigh(products @ products.mT)[1][:, None, :, -1]
    return (coordinates @ products)[:, 0], (coordinates @ basis)[:, 0]
