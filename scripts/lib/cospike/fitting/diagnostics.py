"""The ways in which data are unlike the model."""

import numpy as np
from numpy.typing import NDArray

from cospike.fitting.blocks import BLOCK
from cospike.fitting.view import View
from cospike.model.spec import Array

OUTLYING = 100.0
"""An outlier's sum of squares exceeds the median sample's by this factor, so its values by 10."""
DOMINANT = 0.5
"""The share of a component's variance beyond which it is the doing of one sample."""


def outlying_samples(view: View) -> NDArray[np.intp]:
    """The few samples of a continuous view that are so large that each would become a component."""
    if view.units.kind != "continuous":
        return np.empty(0, int)
    energies = view.row_squares() / view.seen.clip(1e-9)
    typical = np.median(energies[view.present])
    is_outlier = (energies > OUTLYING * typical) & (energies > 0.01 * energies.sum())
    are_few = typical > 0 and is_outlier.sum() <= max(1, view.present.sum() // 20)
    return np.flatnonzero(is_outlier & are_few & (view.shape[1] >= 3))


def dominant_samples(scores: Array) -> NDArray[np.intp]:
    """Samples that make up most of some direction among these scores, as chance would not have it."""
    samples, rank = scores.shape
    if not rank or samples < 10:
        return np.empty(0, int)
    leverage = np.square(np.linalg.qr(scores)[0]).sum(axis=1)
    return np.flatnonzero(leverage > max(DOMINANT, min(0.9, (rank + 25 + 7 * np.sqrt(rank)) / samples)))


def misfits(view: View, scores: Array, loadings: Array) -> list[str]:
    """`heavy tails`, `uneven samples` or `no noise`, judged by the residuals of at most a few million cells."""
    present = np.flatnonzero(view.present)
    rows = present[:: 1 + len(present) * view.shape[1] // (4 * BLOCK)]
    squares = np.square(view.root[rows] * (view.dense(rows) / view.noise - scores[rows] @ loadings.T))
    if view.holes is not None:
        squares[view.holes[rows].nonzero()] = 0
    second, counts = squares.sum(axis=1), view.seen[rows] * view.shape[1]
    if np.median(view.noise) < 4e-3:
        return ["no noise"]
    kurtosis = np.square(squares).sum() * counts.sum() / second.sum() ** 2
    energy = second / counts / (second.sum() / counts.sum())
    unevenness = energy.var() - (kurtosis - 1) * np.mean(1 / counts)
    within_samples = kurtosis / (1 + max(unevenness, 0))
    has_heavy_tails = view.units.kind == "continuous" and within_samples > 4 + 20 / np.sqrt(counts.sum())
    is_uneven = unevenness > 0.05 + 3 * np.mean(1 / counts)
    return ["heavy tails"] * bool(has_heavy_tails) + ["uneven samples"] * bool(is_uneven)
