"""Which features' noise goes together.

A weak correlation is lost among the chance ones of all pairs. But features that go together have the same neighbours,
and the sum of those is far less noisy than any one of them. So a feature's neighbours are sought again with that sum.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from cospike.data.matrices import row_blocks
from cospike.fitting.constants import NEIGHBOUR_LEVEL, POOLING_ROUNDS, SHORTLIST
from cospike.fitting.numerics.guards import above_rounding
from cospike.model.spec import Array

CACHED_CELLS = 2**19
"""The pools are formed for a few features at a time, whose shortlists then stay in the processor's cache."""


class Neighbours(NamedTuple):
    """Each array has a row for a feature."""

    places: Array  # among all features
    signs: Array  # of their correlations with it; zero where a row has fewer neighbours than places


def earlier_neighbours(units: Array, features: Array, most: int, samples: int) -> Neighbours:
    """For each of these features, up to `most` neighbours among the features before it.

    `units` is the noise of all features, features x samples, and each row has length 1.
    """
    correlations = units[features] @ units.T
    correlations[np.arange(len(features)), features] = 0
    shortlist = _largest(np.abs(correlations), min(SHORTLIST, len(units)))
    correlations = np.take_along_axis(correlations, shortlist, axis=1)
    signs, sizes = np.sign(correlations), np.abs(correlations)

    lenient = _least_correlation(1 / len(units), samples)  # one feature reaches it by chance
    strict = _least_correlation(NEIGHBOUR_LEVEL / len(units), samples)
    pooled_sizes = np.empty_like(sizes)
    for rows in row_blocks((len(features), shortlist.shape[1] * units.shape[1]), CACHED_CELLS):
        own, listed = units[features[rows]], units[shortlist[rows]]
        is_member = sizes[rows] > lenient
        for _ in range(POOLING_ROUNDS):
            pooled_sizes[rows] = signs[rows] * _correlations_with_pool(own, listed, signs[rows] * is_member)
            is_member = pooled_sizes[rows] > strict
    sizes = np.maximum(sizes, pooled_sizes)  # by pairs alone, the luckiest would be chosen and then overfit
    is_neighbour = (sizes > strict) & (shortlist < features[:, None])

    closest = _largest(sizes * is_neighbour, most)
    return Neighbours(*(np.take_along_axis(table, closest, axis=1) for table in (shortlist, signs * is_neighbour)))


def _correlations_with_pool(own: Array, listed: Array, weights: Array) -> Array:
    """For each feature, how the listed ones correlate with its pool, which is the sum of itself and the weighted ones.

    A member of the pool is compared with the rest of it.
    """
    pools = own + (weights[:, None, :] @ listed)[:, 0]
    products = (listed @ pools[:, :, None])[:, :, 0]
    squared_lengths = np.vecdot(pools, pools)[:, None] - 2 * weights * products + np.square(weights)
    return (products - weights) / np.sqrt(above_rounding(squared_lengths))


def _least_correlation(level: float, samples: int) -> float:
    """The size that a correlation of independent noise exceeds with this probability."""
    t = -stdtrit(max(samples - 1, 1), level / 2)
    return float(t / np.sqrt(t**2 + samples))


def _largest(table: Array, count: int) -> Array:
    """The places of each row's largest entries, in no order."""
    return np.argpartition(table, -count, axis=1)[:, -count:]
