"""Learning a whitening: each feature's noise is regressed on its earlier neighbours, by forward selection.

The sum of the neighbours is a predictor too. It describes a block of weakly correlated features by one coefficient
for each, where a coefficient for every pair would mostly fit the noise.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from cospike.data.matrices import row_blocks
from cospike.fitting import constants
from cospike.fitting.numerics.blocks import BLOCK
from cospike.fitting.numerics.guards import above_rounding, nonzero, unit_columns
from cospike.fitting.preparing.neighbours import Neighbours, earlier_neighbours
from cospike.fitting.preparing.whitening import Whitening
from cospike.model.spec import Array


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
    for part in row_blocks((count, max(count, constants.SHORTLIST * units.shape[1])), 8 * BLOCK):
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
    return int(np.clip(features // constants.FEATURES_PER_PREDICTOR, 1, constants.MOST_PREDICTORS))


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
    for step in range(min(is_candidate.shape[1], samples // constants.SAMPLES_PER_PREDICTOR)):
        variances = np.diagonal(left, axis1=1, axis2=2)
        safe_variances = variances.clip(constants.LEAST_INNOVATION)
        is_open = is_candidate & (variances[:, :-1] > constants.LEAST_INNOVATION)
        gains = is_open * left[:, -1, :-1] ** 2 / safe_variances[:, :-1]
        best = gains.argmax(axis=1)
        remaining = variances[:, -1] - gains[rows, best]
        is_taken = gains[rows, best] * (samples - step) > np.log(samples) * remaining
        is_taken &= remaining > constants.LEAST_INNOVATION
        if not is_taken.any():
            break
        is_chosen[rows[is_taken], best[is_taken]] = True
        pivots = left[rows, best] * (is_taken / np.sqrt(safe_variances[rows, best]))[:, None]
        left = left - pivots[:, :, None] * pivots[:, None, :]
    are_both_chosen = is_chosen[:, :, None] & is_chosen[:, None, :]
    chosen_grams = np.where(are_both_chosen, grams[:, :-1, :-1], np.eye(is_chosen.shape[1]))
    return np.linalg.solve(chosen_grams, (grams[:, :-1, -1] * is_chosen)[:, :, None])[:, :, 0]
