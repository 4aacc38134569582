"""Samples that are not independent, as their rows are the same."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cospike.fitting import constants
from cospike.fitting.preparing.standardising import RawView
from cospike.model.spec import Array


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
