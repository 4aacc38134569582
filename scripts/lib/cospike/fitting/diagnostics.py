"""The ways in which data are unlike the model."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cospike.fitting.counting.sign_flips import LEVEL, MANY_DRAWS, Chance, pvalue
from cospike.fitting.numerics.algebra import leverages
from cospike.fitting.numerics.blocks import BLOCK
from cospike.fitting.preparing.working_view import View
from cospike.model.spec import Array

OUTLYING = 100.0
"""An outlier's sum of squares exceeds the median sample's by this factor, so its values by 10."""
NOISY = 3.0
"""A sample is named if its noise is this many times the typical one."""
DOMINANT = 0.5
"""The share of a component's variance beyond which it is the doing of one sample."""
CENSORED = 0.2
"""How far the signal in the missing cells may lie to one side, in units of its own spread."""


class Finding(NamedTuple):
    """Something that the user should know."""

    kind: str
    view: int
    samples: Sequence[int] = ()


def outlying_samples(view: View) -> NDArray[np.intp]:
    """The few samples of a continuous view that are so large that they would swamp each feature's mean and spread."""
    if view.units.kind not in ("continuous", "intensities"):
        return np.empty(0, int)
    energies = view.row_squares() / view.cells_by_sample.clip(1)
    typical = np.median(energies[view.present])
    is_outlier = (energies > OUTLYING * typical) & (energies > 0.01 * energies.sum())
    are_few = typical > 0 and is_outlier.sum() <= max(1, view.present.sum() // 20)
    return np.flatnonzero(is_outlier & are_few & (view.shape[1] >= 3))


def misfits(z: int, view: View, scores: Array, loadings: Array, chance: Chance) -> list[Finding]:
    """What the fitted view shows, judged by at most a few million of its cells."""
    present = np.flatnonzero(view.present)
    rows = present[:: 1 + len(present) * view.shape[1] // BLOCK]
    signal = scores[rows] @ loadings.T
    is_seen = np.ones(signal.shape, bool) if view.mask is None else view.mask[rows]
    residuals = view.root[rows] * (view.dense(rows) / view.noise - signal)
    findings = []
    if np.median(view.noise) < 4e-3:
        findings.append(Finding("no noise", z))
    elif view.units.kind == "continuous" and _has_heavy_tails(residuals[is_seen]):
        findings.append(Finding("heavy tails", z))
    if _is_censored(signal * view.noise, is_seen, rows, chance):
        findings.append(Finding("censored", z))
    return findings


def dominant_samples(scores: Array) -> list[int]:
    """The samples that make up most of some direction among these scores, as chance would not have it."""
    samples, rank = scores.shape
    if not rank or samples < 10:
        return []
    by_chance = min(0.9, (rank + 25 + 7 * np.sqrt(rank)) / samples)
    return np.flatnonzero(leverages(scores) > max(DOMINANT, by_chance)).tolist()


def _has_heavy_tails(residuals: Array) -> bool:
    squares = np.square(residuals)
    return bool(np.mean(squares**2) > (4 + 20 / np.sqrt(len(squares))) * np.mean(squares) ** 2)


def _is_censored(signal: Array, is_seen: Array, rows: Array, chance: Chance) -> bool:
    """Whether cells are missing where the components expect a feature's low values, or where they expect its high."""
    if is_seen.all():
        return False
    by_sample = np.zeros(len(chance.groups))
    by_sample[rows] = (signal * (is_seen - is_seen.mean(axis=0))).sum(axis=1)
    shift = abs(by_sample.sum())
    if shift <= CENSORED * signal.std() * is_seen.var(axis=0).sum() * len(rows):
        return False
    return pvalue(shift, np.abs(chance.group_sums(by_sample) @ chance.group_signs(MANY_DRAWS))) <= LEVEL
