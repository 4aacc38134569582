"""One statistic from many, each of which is in standard deviations above its own flips.

A link that shifts a statistic by s makes a value z likelier by a factor that is proportional to exp(s z). So the mean
of those factors is tested. It gains where many weightings agree, as they do for a true link, whereas the largest
statistic would heed only the one that chance favours.
With the largest, a type of four samples is missed twice as often.
"""

import numpy as np

from cospike.model.spec import Array

EXPECTED_SHIFT, LONE_SHARE = 1.5, 0.15
"""A comparison's statistics are pooled for a link that shifts them by so many standard deviations, as a stronger one
passes anyway. One that stands alone, as that of the views' own axes or of all views at once, gets this share of the
prior. Both were chosen on small studies, real and simulated."""


def pooled_statistic(statistics: Array) -> Array:
    """The log of the mean likelihood ratio, on the statistics' scale. All but the last belong to weightings."""
    weighting_count = statistics.shape[-1] - 1
    priors = np.append(np.full(weighting_count, (1 - LONE_SHARE) / weighting_count), LONE_SHARE)
    return np.logaddexp.reduce(EXPECTED_SHIFT * statistics + np.log(priors), axis=-1) / EXPECTED_SHIFT


def discounted(statistics: Array) -> Array:
    """What each of these would give as the last of a pool, if none of the weightings showed anything."""
    return statistics + np.log(LONE_SHARE) / EXPECTED_SHIFT
