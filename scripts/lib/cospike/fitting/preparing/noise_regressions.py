"""Learning a whitening: each feature's noise is regressed on its earlier neighbours, by forward selection.

The sum of the neighbours is a predictor too. It describes a block of weakly correlated features by one coefficient
for each, where a coefficient for every pair would mostly fit the noise.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, stdtrit

from cospike.data.matrices import row_blocks
from cospike.fitting.numerics.algebra import above_rounding, nonzero, unit_columns
from cospike.fitting.numerics.blocks import BLOCK
from cospike.fitting.preparing.whitening import Whitening
from cospike.model.spec import Array

MOST_PREDICTORS, FEATURES_PER_PREDICTOR, SAMPLES_PER_PREDICTOR = 24, 6, 5
"""A feature's noise is regressed on at most so many others, and on fewer in a view with few features or samples."""
SHORTLIST = 128
"""A feature's neighbours are sought among so many that correlate with it most, and its predictors among those."""
NEIGHBOUR_LEVEL = 0.01
"""The chance that either test, of a pair or of a pool, gives a feature with independent noise a neighbour."""
POOLING_ROUNDS = 3
"""A feature's pool is formed so many times. The first is open enough for one other feature to join by chance, as a pool
without members cannot grow. Later ones are not, or chance members would vouch for each other."""
LEAST_INNOVATION = 1e-4
"""A regression must leave this share of a feature's variance, or it would blow up rounding errors."""


# Which features' noise goes together.
#
# A weak correlation is lost among the chance ones of all pairs. But features that go together have the same neighbours,
# and the sum of those is far less noisy than any one of them. So a feature's neighbours are sought again with that sum.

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


class LearntWhitening(NamedTuple):
    whitening: Whitening
    penalty: float  # for all that was learnt, on the scale of -2 log likelihood


def learn_whitening(residuals: Array, spread: Array, free_samples: int, distortion: float = 0.0) -> LearntWhitening:
    """From what the factors leave of the standardised features that vary, samples x features.

    A predictor must stand out from the sampling error of a correlation, and from a `distortion` of this variance.
    """
    effective_samples = math.ceil(free_samples / (1 + distortion * free_samples))
    units = np.ascontiguousarray(unit_columns(residuals).T)
    count, most = len(units), most_predictors(len(units))
    found, penalty = [], 0.0
    for part in row_blocks((count, max(count, SHORTLIST * units.shape[1])), 8 * BLOCK):
        features = np.arange(count)[part]
        neighbours = earlier_neighbours(units, features, most, effective_samples)
        coefficients, chosen = _regress_on_neighbours(units, features, neighbours, effective_samples)
        penalty += _penalty(chosen, np.count_nonzero(neighbours.signs, axis=1), count, free_samples)
        rows, places = np.nonzero(coefficients)
        found.append((features[rows], neighbours.places[rows, places], coefficients[rows, places]))
    features, predictors, coefficients = map(np.concatenate, zip(*found))

    kept = np.flatnonzero(spread)
    features, predictors = kept[features], kept[predictors]
    noise = np.zeros(len(spread))
    noise[kept] = spread[kept] * np.linalg.norm(residuals, axis=0) / np.sqrt(free_samples)
    in_own_units = coefficients * noise[features] / nonzero(noise[predictors])
    return LearntWhitening(Whitening(features, predictors, in_own_units, spread, noise), penalty)


def most_predictors(features: int) -> int:
    """In a narrow view a feature gets few, or its regression would take the factors for noise."""
    return int(np.clip(features // FEATURES_PER_PREDICTOR, 1, MOST_PREDICTORS))


def _regress_on_neighbours(units: Array, features: Array, neighbours: Neighbours, samples: int) -> tuple[Array, Array]:
    """For each feature, the coefficients of its neighbours, and how many predictors were chosen."""
    singles, is_neighbour = units[neighbours.places], neighbours.signs != 0
    sums = neighbours.signs[:, None, :] @ singles
    lengths = above_rounding(np.linalg.norm(sums, axis=2))
    columns = np.concatenate([singles, sums / lengths[:, :, None], units[features, None]], axis=1)
    is_candidate = np.column_stack([is_neighbour, is_neighbour.sum(axis=1) > 1])
    slopes = _forward_selection((columns @ columns.mT).astype(float), is_candidate, samples)
    of_singles, of_sum = slopes[:, :-1], slopes[:, -1:]
    return of_singles + of_sum * neighbours.signs / lengths, np.count_nonzero(slopes, axis=1)


def _penalty(chosen: Array, neighbours: Array, features: int, samples: int) -> float:
    """That of the extended Bayesian information criterion (Chen and Chen, 2008), from each feature's two counts.

    Beside the coefficients it counts the choices: of a feature's neighbourhood, and of its predictors within that.
    Without them, regressions on the luckiest features would seem to describe a factor better than the factor does.
    """
    candidates = neighbours + (neighbours > 1)
    log_neighbourhoods = (chosen > 0) * np.log(features / (1 + neighbours))
    log_subsets = gammaln(candidates + 1) - gammaln(chosen + 1) - gammaln(candidates - chosen + 1)
    return float(np.sum(chosen * np.log(samples) + 2 * (log_neighbourhoods + log_subsets)))


def _forward_selection(grams: Array, is_candidate: Array, samples: int) -> Array:
    """Many stepwise regressions at once. In each Gram matrix the candidates come first, and the target last.

    A predictor is taken if its squared t value exceeds log(samples), as by the Bayesian information criterion.
    """
    left, rows = grams.copy(), np.arange(len(grams))
    is_chosen = np.zeros_like(is_candidate)
    for step in range(min(is_candidate.shape[1], samples // SAMPLES_PER_PREDICTOR)):
        variances = np.diagonal(left, axis1=1, axis2=2)
        safe_variances = variances.clip(LEAST_INNOVATION)
        is_open = is_candidate & (variances[:, :-1] > LEAST_INNOVATION)
        gains = is_open * left[:, -1, :-1] ** 2 / safe_variances[:, :-1]
        best = gains.argmax(axis=1)
        remaining = variances[:, -1] - gains[rows, best]
        is_taken = gains[rows, best] * (samples - step) > np.log(samples) * remaining
        is_taken &= remaining > LEAST_INNOVATION
        if not is_taken.any():
            break
        is_chosen[rows[is_taken], best[is_taken]] = True
        pivots = left[rows, best] * (is_taken / np.sqrt(safe_variances[rows, best]))[:, None]
        left = left - pivots[:, :, None] * pivots[:, None, :]
    are_both_chosen = is_chosen[:, :, None] & is_chosen[:, None, :]
    chosen_grams = np.where(are_both_chosen, grams[:, :-1, :-1], np.eye(is_chosen.shape[1]))
    return np.linalg.solve(chosen_grams, (grams[:, :-1, -1] * is_chosen)[:, :, None])[:, :, 0]
