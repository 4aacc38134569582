"""Which of a view's factors stand out from its own spectrum, and which only model correlated noise.

The count of factors takes the noise to be white. Noise that is correlated between features has a wider spectrum, whose
top then passes for dozens of factors. Those describe the noise's covariance well, but they are no components.
"""

import numpy as np

from cospike.fitting.constants import EDGE_GAP, EDGE_MARGIN, MOST_FACTORS, SAMPLES_PER_FACTOR
from cospike.model.spec import Array

WHITENESS_ERRORS, WHITENESS_SLACK = 3.0, 1.05
"""Noise counts as white if its spectrum is at most so many standard errors wider than this multiple of a white one.
Learnt scales are never exact, and in a large view the test would otherwise notice that."""
LONGEST_EDGE, SHORTEST_EDGE, FEATURES_PER_EDGE_VALUE = 20, 10, 3
"""So many singular values make an edge, if a line fits them to within that margin. A narrow view has a shorter one,
as the rest of its spectrum bends away from the line."""
EDGE_LEAD = 0.2
"""The line is drawn without this share of them at the top, which may be factors. A second line goes through
as many after the first, as a factor on a flat top can lie below the first line."""


def is_white(residual_values: Array, samples: int, features: int) -> bool:
    """Whether all the eigenvalues that the factors leave are spread no wider than those of white noise.

    This is John's (1971) test of sphericity. For white noise of these free dimensions, the eigenvalues' squared
    coefficient of variation is about the shorter side over the longer, with a standard error of 2 over the longer.
    """
    shorter, longer = sorted((samples, features))
    if shorter < 2 or not residual_values.sum():
        return True
    variation = shorter * np.square(residual_values).sum() / residual_values.sum() ** 2 - 1
    return bool(variation <= (WHITENESS_SLACK * (shorter + 1) + 2 * WHITENESS_ERRORS) / longer)


def count_beyond_edge(values: Array, rank: int) -> int:
    """How many of the first `rank` eigenvalues lie beyond the edge of the spectrum to which the later ones belong.

    Near its edge, the i-th singular value of any noise falls short of it by a multiple of i^(2/3). So two of them give
    the edge, as in ScreeNOT (Donoho, Gavish and Romanov, 2023).
    """
    k = max(rank, min(MOST_FACTORS, len(values) // SAMPLES_PER_FACTOR))
    later = min(2 * k, len(values) - 1)
    if later <= k:
        return rank
    singular = np.sqrt(values)
    edge = singular[k] + (singular[k] - singular[later]) / ((later / k) ** (2 / 3) - 1)
    return int(np.count_nonzero(singular[:rank] > EDGE_MARGIN * edge))


def count_before_own_edge(values: Array, rank: int, most: int, features: int) -> int:
    """How many eigenvalues, up to `most`, come before a stretch that has the shape of an edge itself.

    Strongly correlated noise has a long, steep flank. The edge that later eigenvalues give then lies far below its top.
    But its top falls in a straight line in i^(2/3), whereas factors lie above the line through those that follow them.
    Without this second rule, 8% of the fits in correlated noise have no false component, and not 45%.
    """
    singular = np.sqrt(values)
    length = int(np.clip(features // FEATURES_PER_EDGE_VALUE, SHORTEST_EDGE, LONGEST_EDGE))
    counts = range(min(most, len(values) - length + 1))
    return next((count for count in counts if _is_edge(singular, count, length, rank)), most)


def _is_edge(singular: Array, start: int, length: int, rank: int) -> bool:
    """The steepest flanks are straight only in the logarithm, which near the top is the same but less sensitive.

    Many factors of like strength can form a line too, but it ends at a gap within the `rank`.
    """
    lead, margin = int(EDGE_LEAD * length), EDGE_MARGIN - 1
    end = max(start + length, rank + 1)
    for in_logs in (False, True):
        heights = _heights(singular, slice(start + lead, start + length), in_logs)[start:end]
        heights[:lead] = heights[:lead].clip(0)  # a top may be flatter than the line
        if np.sqrt(np.mean(np.square(heights[1:length]))) < margin:
            height_over_next = _heights(singular, slice(start + 1, start + 1 + lead), in_logs)[start]
            return bool(max(heights[0], height_over_next) <= margin and heights.min() > -EDGE_GAP)
    return False


def _heights(singular: Array, stretch: slice, in_logs: bool) -> Array:
    """By what share of itself the i-th singular value lies above the line in i^(2/3) that fits this stretch of them."""
    places = np.arange(1, len(singular) + 1) ** (2 / 3)
    points = np.log(singular) if in_logs else singular
    x, y = places - places[stretch].mean(), points - points[stretch].mean()
    slope = x[stretch] @ y[stretch] / (x[stretch] @ x[stretch])
    residuals = y - slope * x
    return residuals if in_logs else residuals / singular
