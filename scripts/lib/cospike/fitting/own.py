"""The factors that a view shows by itself, and each feature's noise.

A factor counts if its eigenvalue stands out from noise. Taking it out reveals the features' true noise, in whose units
further factors may stand out. So the two are estimated in turn, until the count settles.
"""

from typing import NamedTuple

import numpy as np

from cospike.fitting import spectrum
from cospike.fitting.view import View
from cospike.model.spec import Array

MOST_FACTORS = 40
LEADING = 32
"""The principal components that are kept for the test of whether views are linked."""
NOISE_STEPS = 30


class Own(NamedTuple):
    scores: Array  # samples x rank, orthonormal
    leading: Array  # those, and the components that follow them
    has_more: bool  # the rank is at its limit, and more factors stand out


def most_factors(view: View) -> int:
    """Beyond this, too little would be left to tell the noise from."""
    return max(1, min(MOST_FACTORS, view.free_samples // 3, view.shape[1] // 2))


def find_own(view: View, most: int, level: float, rng: np.random.Generator) -> Own:
    """Also sets `view.noise`."""
    scores = np.empty((view.shape[0], 0))
    view.noise = np.sqrt(view.column_squares() / view.free_samples)  # with holes too, each column has the same energy
    while True:
        rank = scores.shape[1]
        following = spectrum.beyond(view, scores, max(LEADING, most + 1) - rank, rng)
        count = _count_outliers(view, scores, following, level)
        added = min(count, most - rank)
        if not added:
            break
        scores = _settle_noise(view, np.hstack([scores, following.vectors[:, :added]]))
    view.fill_holes()
    spare = rank + view.basis.shape[1]
    view.noise *= np.sqrt(max(view.present.sum() - spare, 1) / (view.count - spare).clip(1))
    return Own(scores, np.hstack([scores, following.vectors]), has_more=count > 0)


def residual_energies(view: View, scores: Array) -> Array:
    """Each row's sum of squares, once the orthonormal `scores` are taken out."""
    if not scores.shape[1]:
        return view.row_squares()
    loadings = view.gather(scores)
    echo = scores @ (loadings.T @ loadings) - 2 * view.project(loadings)
    return view.row_squares() + (scores * echo).sum(axis=1)


def _count_outliers(view: View, scores: Array, following: spectrum.Spectrum, level: float) -> int:
    energies = residual_energies(view, scores)
    for count, (value, vector) in enumerate(zip(following.values, following.vectors.T)):
        taken = scores.shape[1] + count
        size = (view.free_samples - taken, view.shape[1] - taken)
        if value <= spectrum.chance_limit(*size, level, energies[view.present]):
            return count
        energies = energies - value * vector**2
    return len(following.values)


def _settle_noise(view: View, scores: Array) -> Array:
    """Factor analysis at a fixed rank: a step of subspace iteration, then each feature's residual variance."""
    free = max(view.free_samples - scores.shape[1], 1)
    least = 1e-3 if view.entries.dtype == float else 3e-3  # as a share of the feature's spread
    squares = view.column_squares() * view.noise**2
    for _ in range(NOISE_STEPS):
        loadings = view.gather(scores)
        if view.holes is not None:
            view.fill_holes(scores, loadings)
            squares = view.column_squares() * view.noise**2
            loadings = view.gather(scores)
        leverage = np.square(np.linalg.qr(loadings)[0]).sum(axis=1)
        residual = squares / view.noise**2 - np.square(loadings).sum(axis=1)
        ratio = np.sqrt(residual.clip(0) / free / (1 - leverage).clip(1e-6))
        ratio = np.where(leverage < 0.95, ratio, 1)  # such a feature is a factor by itself, and its noise is unknown
        noise = (view.noise * ratio).clip(least, np.sqrt(squares / free).clip(least))
        change = np.sqrt(np.mean(np.log(noise / view.noise) ** 2))
        loadings *= (view.noise / noise)[:, None]
        view.noise = noise
        scores = np.linalg.qr(view.project(loadings))[0]
        if change < 0.15 / np.sqrt(free):  # far below the sampling error
            break
    loadings = view.gather(scores)
    return scores @ np.linalg.eigh(loadings.T @ loadings)[1][:, ::-1]
