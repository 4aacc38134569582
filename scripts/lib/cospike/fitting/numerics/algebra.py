"""Linear algebra on stacks of small matrices. A stack of one matrix serves every row."""

from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack

from cospike.data.matrices import row_blocks
from cospike.fitting.numerics.blocks import BLOCK, one_thread
from cospike.model.spec import Array

# Guards against dividing by zero.

TINY, TINY_SINGLE = 1e-150, 1e-18
"""In double and in single precision, its square is not yet zero, and the inverse of that is finite."""
ROUNDING = 1e-12
"""Among numbers of about 1, anything smaller is rounding error."""


def nonzero(sizes: ArrayLike) -> Array:
    """Sizes that are safe to divide by, whatever their scale: zero divided by one of them is zero."""
    is_single = np.asarray(sizes).dtype == np.float32
    return np.maximum(sizes, TINY_SINGLE if is_single else TINY)


def above_rounding(sizes: Array) -> Array:
    """Sizes of about 1 that are safe to divide by: rounding error divided by one of them stays small."""
    return np.maximum(sizes, ROUNDING)


def unit_columns(columns: Array) -> Array:
    """The columns scaled to length 1. A column of zeros stays one."""
    return columns / nonzero(np.linalg.norm(columns, axis=0))


LARGE_MATRIX, LARGE_STACK = 24, 8
"""From this size and this number of matrices on, it pays to invert them one by one."""
WELL_CONDITIONED = 1e-7
"""A prior whose eigenvalues span no more than this can be inverted without losing digits that matter."""
LEAST_PART = 256
"""Each part of a stack takes a pass over the features, which fewer matrices would not repay."""


class LeastSquares(NamedTuple):
    """The results of many regressions, with a row for each."""

    coefficients: Array
    residual: Array  # the sum of squares that is left
    used: Array  # degrees of freedom


def times(matrices: Array, rows: Array) -> Array:
    """Each row times its symmetric matrix."""
    return rows @ matrices[0] if len(matrices) == 1 else (matrices @ rows[:, :, None])[:, :, 0]


def stack_parts(count: int, size: int) -> list[slice]:
    """A stack of so many matrices of this size, in parts that add little to the peak memory."""
    cells = max(size, 1) ** 2
    return list(row_blocks((count, cells), max(BLOCK, LEAST_PART * cells)))


def least_squares(grams: Array, products: Array, squares: Array, ridge: Array) -> LeastSquares:
    """Many ridge regressions, each from X^T X, X^T y and y^T y."""
    penalised = grams + np.diag(ridge)
    inverse = np.linalg.inv(penalised)
    coefficients = times(inverse, products)
    coefficients += times(inverse, products - times(penalised, coefficients))  # a tiny ridge costs the inverse digits
    residual = squares - np.vecdot(coefficients, 2 * products - times(grams, coefficients))
    used = len(ridge) - np.diagonal(inverse, axis1=1, axis2=2) @ ridge
    return LeastSquares(coefficients, residual.clip(0), np.broadcast_to(used, residual.shape))


def masked_sums(mask: Array, matrices: Array) -> Array:
    """For each row of the boolean `mask`, the sum of the symmetric matrices that it selects."""
    upper = np.triu_indices(matrices.shape[1])
    return _symmetric(_selected_sums(mask, matrices[:, *upper]), matrices.shape[1])


def outer_sums(mask: Array, factors: Array) -> Array:
    """For each row of the boolean `mask`, the sum of f f^T over the rows f of `factors` that it selects."""
    if len(mask) == 1:
        return (factors[mask[0]].T @ factors[mask[0]])[None]
    first, second = np.triu_indices(factors.shape[1])
    return _symmetric(_selected_sums(mask, factors[:, first] * factors[:, second]), factors.shape[1])


def _selected_sums(mask: Array, rows: Array) -> Array:
    return np.vstack([mask[part].astype(float) @ rows for part in row_blocks(mask.shape, 2 * BLOCK)])


def _symmetric(upper_halves: Array, size: int) -> Array:
    places = np.zeros((size, size), int)
    places[np.triu_indices(size)] = np.arange(upper_halves.shape[1])
    return upper_halves[:, np.maximum(places, places.T)]


def orthonormal(columns: Array) -> Array:
    """A basis of the columns' span, without the directions that they barely reach."""
    gram = columns.T @ columns
    lengths = np.sqrt(gram.diagonal())[:, None]
    scales = 1 / nonzero(np.maximum(lengths, 1e-6 * lengths.max(initial=0)))
    values, vectors = np.linalg.eigh(scales * gram * scales.T)
    is_reached = values > 1e-8
    return columns @ (scales * vectors[:, is_reached] / np.sqrt(values[is_reached]))


def span_of(columns: Array) -> Array:
    """Orthonormal columns with the same span, and zeros where that has fewer dimensions. It may be a stack."""
    basis, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return basis * (sizes > 1e-6 * sizes[..., :1])[..., None, :]


def main_span(columns: Array) -> Array:
    """An orthonormal basis of the directions that hold more than half of a unit column, from the most down."""
    basis, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return basis[:, np.square(sizes) > 0.5]


def residualise(columns: Array, basis: Array) -> Array:
    """The part of the columns that is orthogonal to an orthonormal basis."""
    return columns - basis @ (basis.T @ columns)


def principal_axes(columns: Array) -> Array:
    """The rotation that makes the columns orthogonal, from the longest down."""
    return np.linalg.eigh(columns.T @ columns)[1][:, ::-1]


def inverse_root(covariance: Array) -> Array:
    """The symmetric matrix that whitens scores of this covariance, whose variances should be about 1."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors / np.sqrt(above_rounding(values)) @ vectors.T


def leverages(columns: Array) -> Array:
    """The share of each row that lies in the columns' span."""
    basis = orthonormal(columns)
    return np.vecdot(basis, basis)


def posterior_covariance(prior: Array, precision: Array) -> Array:
    """(prior^-1 + precision)^-1 for a stack of precisions. The prior may be singular."""
    if len(prior) >= LARGE_MATRIX and len(precision) >= LARGE_STACK:
        values, vectors = np.linalg.eigh(prior)
        if values[0] > WELL_CONDITIONED * values[-1]:
            with suppress(np.linalg.LinAlgError):
                return _inverses(vectors / values @ vectors.T + precision)
    covariance = np.linalg.solve(np.eye(len(prior)) + prior @ precision, prior[None])
    return (covariance + covariance.mT) / 2


def _inverses(matrices: Array) -> Array:
    """Invert positive definite matrices in place. Cholesky's factors take a third of the work of a general solve."""
    with one_thread():
        for matrix in matrices:
            factor, failure = lapack.dpotrf(matrix.T, lower=True)
            if failure:
                raise np.linalg.LinAlgError("a precision is not positive definite")
            half, _ = lapack.dpotri(factor, lower=True, overwrite_c=True)
            np.add(half, half.T, out=matrix)
            np.fill_diagonal(matrix, half.diagonal())
    return matrices


def slices_of(sizes: list[int]) -> list[slice]:
    """Where blocks of these sizes stand, side by side."""
    ends = np.cumsum([0, *sizes]).tolist()
    return list(map(slice, ends, ends[1:]))


# Sets of samples that are alike, and so share the work on a small matrix.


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
