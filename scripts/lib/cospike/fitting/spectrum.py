"""The leading eigenvectors over the samples of Z Z^T, and how large their eigenvalues can be by chance."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import gammainccinv

from cospike.fitting.view import View
from cospike.model.spec import Array

EXACT = 400
"""A view with no more samples than this, or no more features, is decomposed in full."""
BLOCK_WIDTH = 8
KRYLOV_STEPS = 16


class Spectrum(NamedTuple):
    values: Array  # from the largest down
    vectors: Array  # samples x values, orthonormal


def of_matrix(Z: Array, count: int | None = None) -> Spectrum:
    """By the smaller of the two Gram matrices."""
    is_wide = Z.shape[0] <= Z.shape[1]
    values, vectors = np.linalg.eigh(Z @ Z.T if is_wide else Z.T @ Z)
    is_real = values[::-1] > 100 * np.finfo(Z.dtype).eps * values[-1]
    values, vectors = values[::-1][is_real][:count], vectors[:, ::-1][:, is_real][:, :count]
    return Spectrum(values, vectors if is_wide else Z @ vectors / np.sqrt(values))


def beyond(view: View, known: Array, count: int, rng: np.random.Generator) -> Spectrum:
    """Up to `count` pairs that follow the `known` leading eigenvectors."""
    if min(view.shape) <= EXACT and view.offset is None and view.entries.dtype == float:
        values, vectors = of_matrix(view.root * view.entries / view.noise, known.shape[1] + count)
        return Spectrum(values[known.shape[1] :], vectors[:, known.shape[1] :])
    return of_operator(lambda scores: view.project(view.gather(scores)), known, count, rng)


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
        block += (
            1e-9 * np.abs(block).max() * rng.standard_normal(block.shape) if start else 0
        )  # if the range is used up
        for _ in range(2):
            block = np.linalg.qr(block - earlier @ (earlier.T @ block))[0]
        basis[:, skipped + start : skipped + stop] = block
        block = apply(block)
        projected[start:stop, :stop] = block.T @ basis[:, skipped : skipped + stop]
    values, vectors = np.linalg.eigh(projected)
    is_real = values[::-1] > 1e-9 * values.max(initial=0)
    return Spectrum(values[::-1][is_real][:count], basis[:, skipped:] @ vectors[:, ::-1][:, is_real][:, :count])


def spike(value: Array | float, samples: int, features: int) -> tuple[Array, Array, Array]:
    """theta^2, cs2_w and cs2_v of a principal component with this eigenvalue; at the least, just past the threshold."""
    alpha = samples / features
    half_gap = np.maximum((value / features - 1 - alpha) / 2, 1.03 * np.sqrt(alpha))
    theta2 = (half_gap + np.sqrt(half_gap**2 - alpha)) / alpha
    snr = alpha * theta2**2
    return theta2, (snr - 1) / (snr + theta2), (snr - 1) / (snr + alpha * theta2)


def tracy_widom(level: float) -> float:
    """The quantile that chance exceeds at this level, by Chiani's (2014) gamma approximation."""
    return 0.186054 * gammainccinv(46.446, level) - 9.84801


def edge(samples: float, features: float) -> tuple[float, float]:
    """The centre and the width of the top eigenvalue of white noise of unit variance (Johnstone, 2001)."""
    a, b = np.sqrt(max(samples, 1) - 0.5), np.sqrt(max(features, 1) - 0.5)
    return (a + b) ** 2, (a + b) * (1 / a + 1 / b) ** (1 / 3)


def chance_limit(samples: float, features: float, level: float, energies: Array | None = None) -> float:
    """The top eigenvalue that noise exceeds at this level. `energies` are the sums of squares of its rows.

    Heavy tails and uneven samples both spread those energies, and that moves the edge as the Marchenko-Pastur law says.
    """
    centre, width = edge(samples, features)
    limit = centre + tracy_widom(level) * width
    if energies is None or not energies.any():
        return limit
    variances = energies.clip(0) / energies.mean()
    by_chance = 2 / max(features, 1)
    excess = variances.var() - by_chance
    if excess <= 3 * by_chance * np.sqrt((2 + 6 * by_chance) / len(variances)):
        return limit
    variances = 1 + (variances - 1) * np.sqrt(excess / variances.var())
    t = (1 - np.geomspace(1e-4, 0.9999, 60)) / variances.max()
    t = np.concatenate([t, np.geomspace(1e-3, 1, 30, endpoint=False) / variances.max()])
    if len(variances) > 2000:  # the largest count one by one, and the rest by their quantiles
        ordered = np.sort(variances)
        variances = np.concatenate([np.quantile(ordered[:-1000], (np.arange(1000) + 0.5) / 1000), ordered[-1000:]])
        shares = np.repeat([(len(ordered) - 1000) / 1000, 1], 1000) / len(ordered)
    else:
        shares = np.full(len(variances), 1 / len(variances))
    uneven = features / t + samples * (variances / (1 - t[:, None] * variances)) @ shares
    return limit * max(uneven.min() / (np.sqrt(samples) + np.sqrt(features)) ** 2, 1)
