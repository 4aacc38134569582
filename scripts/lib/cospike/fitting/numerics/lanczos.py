"""The top singular pairs of many small matrices at once, each under several weightings of its rows and columns."""

import numpy as np

from cospike.fitting.numerics.guards import above_rounding
from cospike.model.spec import Array


def top_singular_values(stack: Array, row_weights: Array, column_weights: Array, steps: int) -> Array:
    """Matrices x weightings. The weights are weightings x rows, and weightings x columns.

    A value that stands out is nearly exact after a few steps, and none is too high.
    """
    _, tridiagonal = _lanczos(stack, row_weights, column_weights, steps)
    return np.sqrt(np.linalg.eigvalsh(tridiagonal, UPLO="L")[..., -1].clip(0))


def top_singular_triples(stack: Array, steps: int) -> tuple[Array, Array, Array]:
    """For each matrix without weights: the top singular value, and its left and right vectors at any length."""
    row_ones, column_ones = (np.ones((1, size), stack.dtype) for size in stack.shape[1:])
    basis, tridiagonal = _lanczos(stack, row_ones, column_ones, steps)
    squares, coordinates = np.linalg.eigh(tridiagonal[:, 0], UPLO="L")
    right = np.einsum("smc,ms->mc", np.array(basis)[:, :, 0], coordinates[..., -1])
    return np.sqrt(squares[:, -1].clip(0)), np.vecdot(stack, right[:, None].astype(stack.dtype)), right


def _lanczos(stack: Array, row_weights: Array, column_weights: Array, steps: int) -> tuple[list[Array], Array]:
    """Lanczos' iteration on M^T M, from the heaviest row of each weighted matrix M.

    Returns the vector of each step, matrices x weightings x columns, and the lower half of M^T M on those.
    """
    rounding = np.sqrt(np.finfo(stack.dtype).eps)
    row_squares = np.square(row_weights)
    heaviest = (row_squares * (np.square(column_weights) @ np.square(stack).mT)).argmax(axis=2)
    image = column_weights * stack[np.arange(len(stack))[:, None], heaviest]
    basis: list[Array] = []
    tridiagonal = np.zeros((*heaviest.shape, steps, steps))
    for step in range(steps):
        length = np.sqrt(np.vecdot(image, image))
        has_room = length > rounding * tridiagonal[..., 0, 0]  # a matrix of low rank uses up its directions
        vector = image * (has_room / above_rounding(length))[..., None]
        image = column_weights * (row_squares * (column_weights * vector @ stack.mT) @ stack)
        quotient = np.vecdot(image, vector)
        image -= quotient[..., None] * vector
        tridiagonal[..., step, step] = quotient
        if step:
            image -= length[..., None] * basis[-1]
            tridiagonal[..., step, step - 1] = length
        basis.append(vector)
    return basis, tridiagonal
