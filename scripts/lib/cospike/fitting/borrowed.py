"""The factors that a view does not show by itself: those that another view reveals, and those of all views together."""

from collections.abc import Sequence

import numpy as np

from cospike.fitting import spectrum
from cospike.fitting.own import residual_energies
from cospike.fitting.view import View
from cospike.model.spec import Array

SHUFFLES = 8
LEAK_MARGIN = 3.0
"""On the expected leak, which near a threshold is known only roughly."""


def orthonormal(columns: Array) -> Array:
    """A basis of their span, without the directions that they barely reach. Columns have at most unit length."""
    values, vectors = np.linalg.eigh(columns.T @ columns)
    return columns @ vectors[:, values > 1e-4] / np.sqrt(values[values > 1e-4])


def revealed(view: View, own: Array, others: Array, level: float, rng: np.random.Generator) -> tuple[Array, int]:
    """The directions among the `others`' scores along which the view's residual varies most, and how many stand out.

    The view's `own` components are imperfect, and leak a part of their factors into the residual: no new factor.
    """
    theta2, cs2_w, cs2_v = spectrum.spike(np.square(view.gather(own)).sum(axis=0), view.free_samples, view.shape[1])
    leak = np.sqrt(LEAK_MARGIN * view.free_samples * theta2 * (1 - cs2_w) / cs2_v) * (1 - cs2_v)

    def strengths(candidates: Array) -> tuple[Array, Array]:
        basis = orthonormal(view.centre(view.root * candidates))
        overlaps = own.T @ basis
        beside = basis - own @ overlaps
        values, vectors = np.linalg.eigh(beside.T @ beside)
        whitening = vectors[:, values > 1e-4] / np.sqrt(values[values > 1e-4])
        loadings = view.gather(beside @ whitening)
        leaked = leak[:, None] * overlaps @ whitening
        values, vectors = np.linalg.eigh(loadings.T @ loadings - leaked.T @ leaked)
        return values[::-1], beside @ whitening @ vectors[:, ::-1]

    values, directions = strengths(others)
    if not len(values):
        return directions, 0
    features = view.shape[1] - own.shape[1]
    observed = view.count.mean() / view.present.sum()
    limits = observed * np.array([spectrum.chance_limit(len(values) - k, features, level) for k in range(len(values))])
    if values[0] > limits[0]:  # real noise is not white, so ask what shuffled scores reach too
        null = [strengths(rng.permutation(others))[0].max(initial=0) for _ in range(SHUFFLES)]
        limits *= max(1, _out_of_reach(null) / limits[0])
    return directions, int(np.logical_and.accumulate(values > limits).sum())


def joint(views: Sequence[View], known: Array, count: int, level: float, rng: np.random.Generator) -> tuple[Array, int]:
    """The leading components of all views side by side beyond the `known` scores, and how many stand out."""
    known = orthonormal(known)
    samples = len(known)

    def stacked(orders: Sequence[Array | slice]) -> spectrum.Spectrum:
        def apply(scores: Array) -> Array:
            total = np.zeros_like(scores)
            for view, order in zip(views, orders):
                part = scores[order]
                part = view.project(view.gather(part - known @ (known.T @ part)))
                total[order] += part - known @ (known.T @ part)
            return total

        return spectrum.of_operator(apply, known[:, :0], count, rng, width=4)

    values, directions = stacked([slice(None)] * len(views))
    energies = sum(residual_energies(view, known) for view in views)
    size = (samples - 1 - known.shape[1], sum(view.shape[1] for view in views))
    filled = sum(view.count.sum() for view in views) / (samples * size[1])
    limit = filled * spectrum.chance_limit(*size, level, np.asarray(energies))
    is_white = filled == 1 and limit == spectrum.chance_limit(*size, level) and not known.shape[1]
    if len(values) and values[0] > limit and not is_white:
        null: list[float] = []
        while len(null) < SHUFFLES and values[0] > limit:
            null.append(stacked([rng.permutation(samples) for _ in views]).values[0])
            limit = max(limit, null[-1] if len(null) < SHUFFLES else _out_of_reach(null))
    return directions, int((values > limit).sum())


def _out_of_reach(null: Sequence[float]) -> float:
    return float(np.mean(null) + 3 * np.std(null, ddof=1))
