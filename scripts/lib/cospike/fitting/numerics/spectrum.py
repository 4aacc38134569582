"""The leading eigenvectors over the samples of Z Z^T."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cospike.fitting.preparing.working_view import View
from cospike.model.spec import Array

EXACT = 400
"""A view with no more samples than this, or no more features, is decomposed in full."""
BLOCK_WIDTH = 8
KRYLOV_STEPS = 16
PLAIN_STEPS = 40


class Spectrum(NamedTuple):
    values: Array  # from the largest down
    vectors: Array  # samples x values, orthonormal


def of_matrix(Z: Array, count: int | None = None) -> Spectrum:
    """The leading pairs, by the smaller of the two Gram matrices."""
    is_wide = Z.shape[0] <= Z.shape[1]
    values, vectors = np.linalg.eigh(Z @ Z.T if is_wide else Z.T @ Z)
    is_real = values[::-1] > 100 * np.finfo(Z.dtype).eps * values[-1]
    values, vectors = values[::-1][is_real][:count], vectors[:, ::-1][:, is_real][:, :count]
    return Spectrum(values, vectors if is_wide else Z @ vectors / np.sqrt(values))


def beyond(view: View, known: Array, count: int, rng: np.random.Generator) -> Spectrum:
    """Up to `count` pairs of the view that follow its `known` leading eigenvectors."""
    if min(view.shape) <= EXACT and view.offset is None and view.entries.dtype == float:
        values, vectors = of_matrix(view.centre(view.root * view.entries / view.noise), known.shape[1] + count)
        return Spectrum(values[known.shape[1] :], vectors[:, known.shape[1] :])
    skipped = np.hstack([view.centred_out, known])
    return of_operator(lambda scores: view.project(view.gather(scores)), skipped, count, rng)


def of_rows(Z: Array, count: int, rng: np.random.Generator) -> Spectrum:
    """The leading pairs of a matrix of any size, by Lanczos."""

    def apply(scores: Array) -> Array:
        return (Z @ (scores.astype(Z.dtype).T @ Z).T).astype(float)

    return of_operator(apply, np.empty((len(Z), 0)), count, rng, width=4)


def top_of_matrix(Z: Array, rng: np.random.Generator) -> float:
    if min(Z.shape) > EXACT:
        return float(of_rows(Z, 1, rng).values.max(initial=0))
    return float(np.linalg.eigvalsh(Z @ Z.T if len(Z) <= Z.shape[1] else Z.T @ Z)[-1])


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


def tops_of_operators(apply: Callable[[Array], Array], start: Array) -> Array:
    """The top eigenvalues of one operator for each column of `start`, which `apply` takes all at once.

    It is plain Lanczos. That loses its orthogonality, which only repeats eigenvalues that it has found.
    """
    previous, vectors = np.zeros_like(start), start / np.linalg.norm(start, axis=0).clip(1e-150)
    length = np.zeros(start.shape[1])
    tridiagonal = np.zeros((start.shape[1], PLAIN_STEPS + 1, PLAIN_STEPS))
    for step in range(PLAIN_STEPS):
        images = apply(vectors) - length * previous
        along = np.vecdot(vectors.T, images.T)
        images -= along * vectors
        length = np.linalg.norm(images, axis=0)
        tridiagonal[:, step, step], tridiagonal[:, step + 1, step] = along, length
        previous, vectors = vectors, images / length.clip(1e-150)
    return np.linalg.eigvalsh(tridiagonal[:, :-1])[:, -1]


def spike(value: Array | float, samples: int, features: int) -> tuple[Array, Array, Array]:
    """theta^2, cs2_w and cs2_v of a principal component with this eigenvalue; at the least, just past the threshold."""
    alpha = samples / features
    half_gap = np.maximum((value / features - 1 - alpha) / 2, 1.03 * np.sqrt(alpha))
    theta2 = (half_gap + np.sqrt(half_gap**2 - alpha)) / alpha
    snr = alpha * theta2**2
    return theta2, (snr - 1) / (snr + theta2), (snr - 1) / (snr + alpha * theta2)
