"""Going through a dense or sparse table a few rows at a time, so that no temporary is as large as the table."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import numpy as np
import scipy.linalg  # noqa: F401  (so that its BLAS is loaded when we look)
from scipy import sparse
from threadpoolctl import ThreadpoolController

from cospike.data.matrices import row_blocks
from cospike.model.spec import Array

Table = Any
"""A NumPy array with NaN for a missing cell, or a `scipy.sparse.csr_array`."""
BLOCK = 2**20
"""The cells in one block of rows."""
FEWEST_SPACED_ROWS = 64
SMALL = 2**21
"""Up to this many cells, a view is kept dense and in float64. Beyond it, in float32, and sparse if it comes so."""


def is_large(shape: tuple[int, ...]) -> bool:
    return math.prod(shape) > SMALL


def stored_blocks(values: Table) -> Iterator[tuple[slice, Table]]:
    """Each block of rows as a copy in float64, which is sparse if `values` is."""
    is_sparse = sparse.issparse(values)
    width = 1 + values.nnz // max(values.shape[0], 1) if is_sparse else values.shape[1]
    return ((rows, values[rows].astype(float)) for rows in row_blocks((values.shape[0], width), BLOCK))


def squared_blocks(values: Table) -> Iterator[tuple[slice, Table]]:
    """The squares of each block of rows, at their own precision."""
    if sparse.issparse(values):
        return ((rows, block**2) for rows, block in stored_blocks(values))
    return ((rows, np.square(values[rows])) for rows in row_blocks(values.shape, BLOCK // 8))


def dense_blocks(values: Table) -> Iterator[tuple[slice, Array]]:
    """Each block of rows as a dense copy in float64."""
    for rows in row_blocks(values.shape, BLOCK):
        block = values[rows].astype(float)
        yield rows, block.toarray() if sparse.issparse(block) else block


def column_sums(block: Table) -> Array:
    return block.sum(axis=0) if sparse.issparse(block) else np.nansum(block, axis=0)


def stored_values(values: Table) -> Iterator[Array]:
    """The cells of each block of rows, without those that a sparse table leaves out."""
    return (block.data if sparse.issparse(block) else block for _, block in stored_blocks(values))


def spaced_rows(values: Table) -> Array:
    """Evenly spaced rows that fill about one block, as a dense copy in float64."""
    rows = values[:: row_spacing(values.shape)]
    return (rows.toarray() if sparse.issparse(rows) else rows).astype(float)


def row_spacing(shape: tuple[int, ...]) -> int:
    return 1 + math.prod(shape) // max(BLOCK, FEWEST_SPACED_ROWS * shape[1])


# Keeping BLAS to one thread, where a second would only be in the way.
#
# NumPy and SciPy each bring a BLAS, whose idle threads spin. In a loop that calls both on small matrices, they take the
# cores from each other, and the loop runs several times slower.


def one_thread() -> AbstractContextManager:
    return _libraries().limit(limits=1, user_api="blas")


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()
