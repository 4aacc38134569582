"""The leading eigenvalues and eigenvectors of Z Z^T, where Z is samples x features."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import svds

from cospike.fitting.numerics.blocks import one_thread
from cospike.model.spec import Array

DIRECT_SIZE = 400
"""A matrix with no more rows than this, or no more columns, is decomposed in full."""
SMALL_SIDE = 160
"""Up to this shorter side, the Gram matrix is the quickest way even to the top eigenvalue alone."""
BLOCK_WIDTH = 8
KRYLOV_STEPS = 16
"""Lanczos takes so many steps, on blocks of that many vectors."""


class Spectrum(NamedTuple):
    values: Array  # from the largest down
    vectors: Array  # samples x values, orthonormal


def of_matrix(Z: Array, count: int | None = None) -> Spectrum:
    """All eigenvalues, and the first `count` eigenvectors, by the smaller of the two Gram matrices.

    A large matrix is decomposed in single precision, in half the time. That loses values below 1e-5 of the top.
    """
    is_wide = Z.shape[0] <= Z.shape[1]
    Z = Z.astype(np.float32, copy=False) if min(Z.shape) > DIRECT_SIZE else Z
    values, vectors = _eigenpairs(_smaller_gram(Z))
    is_real = values[::-1] > 100 * np.finfo(Z.dtype).eps * values[-1]
    values, vectors = values[::-1][is_real], vectors[:, ::-1][:, : is_real.sum()][:, :count]
    return Spectrum(values, vectors if is_wide else Z @ vectors / np.sqrt(values[:count]))


def _smaller_gram(Z: Array) -> Array:
    return Z @ Z.T if Z.shape[0] <= Z.shape[1] else Z.T @ Z


def _eigenpairs(gram: Array) -> tuple[Array, Array]:
    """At the matrix's own precision. NumPy would compute in double precision whatever it is given."""
    if gram.dtype == float:
        return np.linalg.eigh(gram)
    with one_thread():
        return linalg.eigh(gram, driver="evd", check_finite=False)


def top_values(Z: Array, count: int, rng: np.random.Generator) -> Array:
    """The first `count` eigenvalues to about five digits, or as many as a small matrix has."""
    side = min(Z.shape)
    with one_thread():
        if side > SMALL_SIDE:
            return np.sort(svds(Z, count, tol=0.02, return_singular_vectors=False, rng=rng))[::-1] ** 2
        gram = _smaller_gram(Z).astype(float)
        values = linalg.eigvalsh(gram, subset_by_index=(max(side - count, 0), side - 1), check_finite=False)
    return values[::-1].clip(0)


def of_operator(apply: Callable[[Array], Array], known: Array, count: int, first_block: Array) -> Spectrum:
    """Block Lanczos, orthogonal to the `known` columns. The edge of the bulk comes out a little low."""
    (samples, skipped), width = known.shape, first_block.shape[1]
    room = min(samples - skipped, width * KRYLOV_STEPS)
    basis = np.hstack([known, np.zeros((samples, room))]).copy(order="F")
    projected = np.zeros((room, room))
    block, rng = first_block, np.random.default_rng(0)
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
