"""The leading eigenvalues and eigenvectors of Z Z^T, where Z is samples x features."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import svds

from cospike.fitting.numerics.threads import one_thread
from cospike.model.spec import Array

DIRECT_SIZE = 400
"""A matrix with no more rows than this, or no more columns, is decomposed in full."""
SMALL_SIDE = 80
"""Up to this shorter side, that is the quickest way even to the top eigenvalue alone."""
BLOCK_WIDTH = 8
KRYLOV_STEPS = 16
"""Lanczos takes so many steps, on blocks of that many vectors."""


class Spectrum(NamedTuple):
    values: Array  # from the largest down
    vectors: Array  # samples x values, orthonormal


def of_matrix(Z: Array, count: int | None = None) -> Spectrum:
    """All eigenvalues, and the first `count` eigenvectors, by the smaller of the two Gram matrices."""
    is_wide = Z.shape[0] <= Z.shape[1]
    gram = Z @ Z.T if is_wide else Z.T @ Z
    values, vectors = _eigenpairs(gram)
    is_real = values[::-1] > 100 * np.finfo(Z.dtype).eps * values[-1]
    values, vectors = values[::-1][is_real], vectors[:, ::-1][:, is_real][:, :count]
    return Spectrum(values, vectors if is_wide else Z @ vectors / np.sqrt(values[:count]))


def _eigenpairs(gram: Array) -> tuple[Array, Array]:
    """At the matrix's own precision. NumPy would compute in double precision whatever it is given."""
    if gram.dtype == float:
        return np.linalg.eigh(gram)
    with one_thread():
        return linalg.eigh(gram, driver="evd", check_finite=False)


def top_values(Z: Array, count: int, rng: np.random.Generator) -> Array:
    """The first `count` eigenvalues to about five digits, or as many as a small matrix has."""
    if min(Z.shape) <= SMALL_SIDE:
        return of_matrix(Z, 0).values[:count]
    with one_thread():
        singular_values = svds(Z, count, tol=0.02, return_singular_vectors=False, rng=rng)
    return np.sort(singular_values)[::-1] ** 2


def of_operator(
    apply: Callable[[Array], Array], known: Array, count: int, rng: np.random.Generator, width: int = BLOCK_WIDTH
) -> Spectrum:
    """Block Lanczos, orthogonal to the `known` columns. The edge of the bulk comes out a little low."""
    samples, skipped = known.shape
    room = min(samples - skipped, width * KRYLOV_STEPS)
    basis = np.hstack([known, np.zeros((samples, room))]).copy(order="F")
    projected = np.zeros((room, room))
    block = rng.standard_normal((samples, width))
    for start in range(0, room, width):
        stop = min(start + width, room)
        earlier = basis[:, : skipped + start]
        block = block[:, : stop - start]
        if start:  # the operator's range may be used up
            block += (1e-9 * np.abs(block).max() or 1) * rng.standard_normal(block.shape)
        for _ in range(2):
            block = np.linalg.qr(block - earlier @ (earlier.T @ block))[0]
        basis[:, skipped + start : skipped + stop] = block
        block = apply(block)
        projected[start:stop, :stop] = block.T @ basis[:, skipped : skipped + stop]
    values, vectors = np.linalg.eigh(projected)
    is_real = values[::-1] > 1e-9 * values.max(initial=0)
    return Spectrum(values[::-1][is_real][:count], basis[:, skipped:] @ vectors[:, ::-1][:, is_real][:, :count])
