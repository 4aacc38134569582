"""Columns that stand in two views, and rows that stand twice. Either would link the views by itself."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from cospike.fitting import constants
from cospike.fitting.numerics.algebra import unit_columns
from cospike.fitting.preparing.standardising import RawView
from cospike.model.spec import Array

COPY_CORRELATION = 0.9999
"""Two columns are copies beyond this correlation, which allows for rounding to about three digits."""
FEWEST_COPIED_VALUES = 8
"""A column with fewer values away from its median could equal another by chance."""
SKETCH_SIZE, SKETCHED_SAMPLES = 12, 256
"""Columns are first compared by so many random projections of at most so many samples."""


def find_copies(views: Sequence[RawView]) -> Iterator[tuple[int, int, Array]]:
    """A view, an earlier view, and the features of the former that are in the latter too, up to units and rounding."""

    @lru_cache(maxsize=len(views))  # most pairs of views have the same samples in common
    def telling_columns(view: int, samples: tuple[int, ...]) -> tuple[Array, Array]:
        return _telling_columns(views[view], np.array(samples))

    for y, z in combinations(range(len(views)), 2):
        common = np.intersect1d(_measured_samples(views[y]), _measured_samples(views[z]))
        common = common[:: 1 + len(common) // SKETCHED_SAMPLES]
        if len(common) < FEWEST_COPIED_VALUES:
            continue
        (earlier, _), (later, places) = (telling_columns(view, tuple(common)) for view in (y, z))
        if earlier.size and later.size and (is_copy := _are_copies(later, earlier)).any():
            yield z, y, places[is_copy]


def _measured_samples(view: RawView) -> Array:
    if not isinstance(view.values, np.ndarray):
        return view.rows
    return view.rows[~np.isnan(np.fmax.reduce(view.values, axis=1))]


def _are_copies(columns: Array, originals: Array) -> Array:
    sketch = np.random.default_rng(0).standard_normal((len(columns), SKETCH_SIZE))
    reach = 3 * np.sqrt(2 * SKETCH_SIZE * (1 - COPY_CORRELATION))
    distances, nearest = KDTree(originals.T @ sketch).query(columns.T @ sketch, distance_upper_bound=reach)
    is_copy = np.isfinite(distances)
    is_copy[is_copy] = np.vecdot(columns.T[is_copy], originals.T[nearest[is_copy]]) > COPY_CORRELATION
    return is_copy


def _telling_columns(raw: RawView, samples: Array) -> tuple[Array, Array]:
    """On these samples, the centred unit columns that could not equal another by chance; and their places."""
    order = np.argsort(raw.rows)
    values = raw.values[order[np.searchsorted(raw.rows, samples, sorter=order)]]
    values = (values if isinstance(values, np.ndarray) else values.toarray()).astype(float)
    is_seen = ~np.isnan(values)
    typical = np.sort(values, axis=0)[is_seen.sum(axis=0) // 2, np.arange(values.shape[1])]
    places = np.flatnonzero((is_seen & (values != typical)).sum(axis=0) >= FEWEST_COPIED_VALUES)
    values = values[:, places]
    return unit_columns(np.nan_to_num(values - np.nanmean(values, axis=0))), places


# Samples that are not independent, as their rows are the same.


def repeated_samples(views: Sequence[RawView]) -> list[list[int]]:
    """The sets of samples whose rows are the same in a wide view and in another, or in the only view.

    Rows that repeat in one view alone, as rows filled with means do, cannot link it to a second.
    """
    sets = []
    for view in views:
        if view.values.shape[1] < constants.FEWEST_TELLING_VALUES:
            continue
        others = [other for other in views if other is not view] or [view]
        for rows in _equal_rows(view, np.arange(len(view.rows))):
            if len(np.unique(view.values[rows[0]])) >= constants.FEWEST_TELLING_VALUES:  # or it might be chance
                for other in others:
                    places = np.flatnonzero(np.isin(other.rows, view.rows[rows]))
                    sets += [other.rows[same].tolist() for same in _equal_rows(other, places)]
    return sets


def _equal_rows(view: RawView, places: Array) -> list[list[int]]:
    if sparse.issparse(view.values):
        return []
    by_content = defaultdict(list)
    for place in places.tolist():
        if not np.isnan(row := view.values[place]).all():
            by_content[hash(row.tobytes())].append(place)
    return [rows for rows in by_content.values() if len(rows) > 1]


def joined_groups(sets: Iterable[Sequence[int]], samples: int) -> Array:
    """Each sample's group, counted from 0. Sets that overlap form one."""
    pairs = np.reshape([(members[0], other) for members in sets for other in members], (-1, 2)).astype(int)
    graph = sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T)), (samples, samples))
    return connected_components(graph, directed=False)[1].astype(np.intp)
