"""Two things that make views look linked for no reason of interest: dependent samples, and copied columns."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from cospike.fitting import constants
from cospike.fitting.checking.misfits import Finding
from cospike.fitting.counting.own_factors import OwnFactors
from cospike.fitting.numerics.guards import nonzero, unit_columns
from cospike.fitting.preparing.standardising import RawView
from cospike.model.spec import Array

SKETCH_SIZE, SKETCHED_SAMPLES = 12, 256
"""Columns are first compared by so many random projections of at most so many samples."""


class _Cut(NamedTuple):
    place: int
    gain: float  # the sum of squares that it explains


def check_neighbours(own: Sequence[OwnFactors], groups: Array) -> Iterator[Finding]:
    """The views whose neighbouring samples are alike, if there are two or more. One alone cannot fake a link.

    Samples that are merely sorted by their class show steps, and are independent between those. Such steps lie at the
    same places in all views, so each view is cut where the others step. Its own steps would take out a slow drift too.
    """
    series = list(map(_series, own))
    steps = min(constants.MOST_STEPS_IN_ORDER, len(groups) // constants.SAMPLES_PER_STEP)
    smooth = []
    for z, found in enumerate(own):
        if found.view.units.kind == "classes":
            continue
        present = found.view.present
        stretches = _stretches(np.hstack(series[:z] + series[z + 1 :]), steps)
        if _is_smooth(series[z][present], stretches[present], groups[present]):
            smooth.append(z)
    if len(smooth) > 1:
        yield from (Finding("neighbours", z) for z in smooth)


def _series(own: OwnFactors) -> Array:
    """The view's factors along the samples, each at its own size. Their squares add up to 1."""
    directions = own.scores if own.scores.size else own.following.vectors[:, :1]
    scores = own.view.unweighted(directions) * np.linalg.norm(own.view.backproject(directions), axis=0)
    return scores / nonzero(np.linalg.norm(scores))


def _is_smooth(series: Array, stretches: Array, groups: Array) -> bool:
    """Whether the series is autocorrelated within its stretches, and from one group to the next."""
    are_independent = np.diff(groups) != 0
    if are_independent.mean() < constants.GROUPED_NEIGHBOURS:
        return False
    parts = np.split(series, np.flatnonzero(np.diff(stretches)) + 1)
    centred = np.vstack([part - part.mean(axis=0) for part in parts])
    before, after = centred[:-1][are_independent], centred[1:][are_independent]
    autocorrelation = np.vdot(before, after) / nonzero(np.linalg.norm(before) * np.linalg.norm(after))
    by_chance = constants.NEIGHBOUR_ERRORS / np.sqrt(max(len(before), 1))
    return bool(autocorrelation > max(constants.ALIKE_NEIGHBOURS, by_chance))


def _stretches(series: Array, count: int) -> Array:
    """For each sample, the number of its stretch among those that binary segmentation finds with so many cuts."""
    parts, cuts = [series], [_best_cut(series)]
    for _ in range(count):
        best = int(np.argmax([cut.gain for cut in cuts]))
        halves = np.split(parts[best], [cuts[best].place])
        parts[best : best + 1], cuts[best : best + 1] = halves, map(_best_cut, halves)
    return np.repeat(np.arange(len(parts)), list(map(len, parts)))


def _best_cut(stretch: Array) -> _Cut:
    if len(stretch) < 2:
        return _Cut(0, -1.0)
    sums = np.cumsum(stretch - stretch.mean(axis=0), axis=0)[:-1]
    before = np.arange(1, len(stretch))
    gains = np.vecdot(sums, sums) * len(stretch) / (before * (len(stretch) - before))
    return _Cut(int(gains.argmax()) + 1, float(gains.max()))


def check_copies(raw: Sequence[RawView], own: Sequence[OwnFactors], rng: np.random.Generator) -> Iterator[Finding]:
    """The features that are copies of a feature of another view, up to units and rounding."""

    @lru_cache(maxsize=len(raw))  # most pairs of views have the same samples in common
    def telling_columns(view: int, samples: tuple[int, ...]) -> tuple[Array, Array]:
        return _telling_columns(raw[view], np.array(samples))

    for z, y in combinations(range(len(raw)), 2):
        common = np.flatnonzero(own[z].view.present & own[y].view.present)
        common = common[:: 1 + len(common) // SKETCHED_SAMPLES]
        if len(common) < constants.FEWEST_COPIED_VALUES:
            continue
        (first, first_places), (second, second_places) = (telling_columns(view, tuple(common)) for view in (z, y))
        if not (first.size and second.size):
            continue
        sketch = rng.standard_normal((len(common), SKETCH_SIZE))
        reach = 3 * np.sqrt(2 * SKETCH_SIZE * (1 - constants.COPY_CORRELATION))
        distances, nearest = KDTree(second.T @ sketch).query(first.T @ sketch, distance_upper_bound=reach)
        close = np.flatnonzero(np.isfinite(distances))
        copies = close[np.vecdot(first.T[close], second.T[nearest[close]]) > constants.COPY_CORRELATION]
        if len(copies):
            yield Finding("copies", z, features=first_places[copies].tolist())
            yield Finding("copies", y, features=second_places[nearest[copies]].tolist())


def _telling_columns(raw: RawView, samples: Array) -> tuple[Array, Array]:
    """On these samples, the centred unit columns that could not equal another by chance; and their places."""
    order = np.argsort(raw.rows)
    values = raw.values[order[np.searchsorted(raw.rows, samples, sorter=order)]]
    values = (values if isinstance(values, np.ndarray) else values.toarray()).astype(float)
    is_seen = ~np.isnan(values)
    typical = np.sort(values, axis=0)[is_seen.sum(axis=0) // 2, np.arange(values.shape[1])]
    places = np.flatnonzero((is_seen & (values != typical)).sum(axis=0) >= constants.FEWEST_COPIED_VALUES)
    values = values[:, places]
    return unit_columns(np.nan_to_num(values - np.nanmean(values, axis=0))), places
