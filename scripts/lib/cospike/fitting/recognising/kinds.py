"""The kind of a view, where its values leave no doubt. All others are continuous."""

import numpy as np
from scipy import sparse

from cospike.fitting import constants
from cospike.fitting.numerics.algebra import nonzero
from cospike.fitting.numerics.blocks import Table, spaced_rows, stored_values
from cospike.model.spec import Array

LONG_TAIL = 0.7
"""Values are skewed as counts and raw intensities are beyond this skewness, which weights and pulses do not reach."""
FEWEST_COUNTED_FEATURES = 12
"""In a narrower panel, such as ten antibodies, the total is the biology and no depth."""
LEAST_COUNT_VARIATION = 0.2
"""The typical feature's spread over its mean. Measures of the body vary less, and counts of any depth more."""
LARGEST_TYPICAL_COUNT = 1e4
"""Whole numbers whose median is larger are rounded intensities."""
LEAST_LOG_SPREAD = 0.8
"""The spread of a typical feature's logarithm, beyond which the raw values lose over a quarter of a signal."""


def infer_kind(values: Table) -> str:
    """One column is an outcome, and keeps the scale that it was given."""
    if values.shape[1] < 2 or any((block < 0).any() for block in stored_values(values)):
        return "continuous"
    if is_binary(values):
        return "binary"
    rows = spaced_rows(values)
    rows = rows[:, np.fmax.reduce(rows, axis=0) > np.fmin.reduce(rows, axis=0)]
    if _are_counts(rows):
        return "counts"
    return "intensities" if not sparse.issparse(values) and _are_intensities(rows) else "continuous"


def is_binary(values: Table) -> bool:
    return all(((block == 0) | (block == 1) | np.isnan(block)).all() for block in stored_values(values))


def _are_counts(values: Array) -> bool:
    """Counts are whole, have a long tail and no ceiling, and vary at least as much as Poisson's law demands.

    Ratings, genotypes and pixels have a ceiling. Weights and pulses vary too little.
    """
    if values.shape[1] < FEWEST_COUNTED_FEATURES or not _are_small_and_whole(values):
        return False
    means, variances, highest = np.nanmean(values, axis=0), np.nanvar(values, axis=0), np.nanmax(values, axis=0)
    has_ceiling = np.mean(highest == highest.max()) > constants.STRAY_FEATURES
    is_poisson_or_more = np.mean(variances < means / 2) <= constants.STRAY_FEATURES
    varies_widely = np.median(np.sqrt(variances) / means) > LEAST_COUNT_VARIATION
    has_long_tail = _skewness(values.reshape(-1, 1))[0] > LONG_TAIL
    return bool(is_poisson_or_more and varies_widely and has_long_tail and not has_ceiling)


def _are_intensities(values: Array) -> bool:
    """Raw intensities span orders of magnitude within a feature, and only their logarithms are near symmetric."""
    is_positive = values > 0
    if is_positive.sum() <= (values == 0).sum() or _are_small_and_whole(values):
        return False
    positive = np.where(is_positive, values, np.nan)
    logarithms = np.log(positive)
    spans_widely = np.median(np.nanstd(logarithms, axis=0)) > LEAST_LOG_SPREAD
    raw_skewness, log_skewness = np.median(_skewness(positive)), np.median(_skewness(logarithms))
    return bool(spans_widely and raw_skewness > max(LONG_TAIL, 2 * abs(log_skewness)))


def _are_small_and_whole(values: Array) -> bool:
    """Most estimated counts are whole too."""
    positive = values[values > 0]
    return bool(np.mean(positive % 1 == 0) > 0.5 and np.median(positive) <= LARGEST_TYPICAL_COUNT)


def _skewness(columns: Array) -> Array:
    deviations = columns - np.nanmean(columns, axis=0)
    return np.nanmean((deviations / nonzero(np.nanstd(columns, axis=0))) ** 3, axis=0)
