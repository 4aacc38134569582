"""One statistic from many, each of which is in standard deviations above its own flips.

A link that shifts a statistic by s makes a value z likelier by a factor that is proportional to exp(s z). So the mean
of those factors is tested. It gains where many weightings agree, as they do for a true link, whereas the largest
statistic would heed only the one that chance favours.
"""

import numpy as np

from cospike.fitting.constants import EXPECTED_SHIFT, LONE_SHARE
from cospike.model.spec import Array


def pooled_statistic(statistics: Array) -> Array:
    """The log of the mean likelihood ratio, on the statistics' scale. All but the last belong to weightings."""
    weighting_count = statistics.shape[-1] - 1
    priors = np.append(np.full(weighting_count, (1 - LONE_SHARE) / weighting_count), LONE_SHARE)
    return np.logaddexp.reduce(EXPECTED_SHIFT * statistics + np.log(priors), axis=-1) / EXPECTED_SHIFT


def discounted(statistics: Array) -> Array:
    """What each of these would give as the last of a pool, if none of the weightings showed anything."""
    return statistics + np.log(LONE_SHARE) / EXPECTED_SHIFT
