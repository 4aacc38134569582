"""The top singular values of many small matrices at once, each under several weightings of its rows and columns."""

import numpy as np

from cospike.fitting.numerics.guards import above_rounding
from cospike.model.spec import Array


def top_singular_values(stack: Array, row_weights: Array, column_weights: Array, steps: int) -> Array:
    """Matrices x weightings. The weights are weightings x rows, and weightings x columns.

    It takes so many steps of Lanczos' iteration on M^T M, from the heaviest row of each weighted matrix M. A value
    that stands out is then nearly exact, and none is too high.
    """
    rounding = np.sqrt(np.finfo(stack.dtype).eps)
    row_squares = np.square(row_weights)
    heaviest = (row_squares * (np.square(column_weights) @ np.square(stack).mT)).argmax(axis=2)
    image = column_weights * stack[np.arange(len(stack))[:, None], heaviest]
    tridiagonal = np.zeros((*heaviest.shape, steps, steps))
    vector = np.zeros_like(image)
    for step in range(steps):
        length = np.sqrt(np.vecdot(image, image))
        has_room = length > rounding * tridiagonal[..., 0, 0]  # a matrix of low rank uses up its directions
        earlier, vector = vector, image * (has_room / above_rounding(length))[..., None]
        image = column_weights * (row_squares * (column_weights * vector @ stack.mT) @ stack)
        quotient = np.vecdot(image, vector)
        image -= quotient[..., None] * vector + length[..., None] * earlier
        tridiagonal[..., step, step] = quotient
        if step:
            tridiagonal[..., step, step - 1] = length
    return np.sqrt(np.linalg.eigvalsh(tridiagonal, UPLO="L")[..., -1].clip(0))
