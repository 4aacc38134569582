"""Which of a view's factors stand out from its own spectrum, and which only model correlated noise.

The count of factors takes the noise to be white. Noise that is correlated between features has a wider spectrum, whose
top then passes for dozens of factors. Those describe the noise's covariance well, but they are no components.
"""

import numpy as np

from cospike.fitting.constants import (
    EDGE_LEAD,
    EDGE_MARGIN,
    EDGE_STRETCH,
    MOST_FACTORS,
    SAMPLES_PER_FACTOR,
    WHITENESS_ERRORS,
    WHITENESS_SLACK,
)
from cospike.model.spec import Array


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


def count_before_own_edge(values: Array, most: int) -> int:
    """How many eigenvalues, up to `most`, come before a stretch that has the shape of an edge itself.

    Strongly correlated noise has a long, steep flank. The edge that later eigenvalues give then lies far below its top.
    But its top falls in a straight line in i^(2/3), whereas factors lie above the line through those that follow them.
    """
    singular = np.sqrt(values)
    places = np.arange(1, len(values) + 1) ** (2 / 3)
    for count in range(min(most, len(values) // 2 - EDGE_STRETCH + 1)):
        stretch = slice(count, count + EDGE_STRETCH)
        x, s = places[stretch], singular[stretch]
        line = np.polynomial.Polynomial.fit(x[EDGE_LEAD:], s[EDGE_LEAD:], 1)(x)
        is_straight = np.sqrt(np.mean(np.square(s[1:] / line[1:] - 1))) < EDGE_MARGIN - 1
        if is_straight and s[0] <= EDGE_MARGIN * line[0]:
            return count
    return most
