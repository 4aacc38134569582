"""The one way to ask whether something is beyond chance: flip signs at random, and see if chance does as well.

A flip keeps each sample's noise level and missing cells, and the samples of a group flip together. To ask whether views
are related, each view's samples get signs of their own. To ask whether a view has a factor, each of its features does.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import gammainccinv, stdtr

from cospike.model.spec import Array

LINK_LEVEL = 0.05
"""Of calling views linked that are not."""
QUESTIONS = 3
"""Views can be linked by factors that each shows alone, by one that only one shows, or by one that only all show."""
LEVEL = LINK_LEVEL / QUESTIONS
"""Of every question, over all views together."""
FEWEST_GROUPS = int(np.ceil(1 - np.log2(LEVEL)))
"""With fewer, no pattern of signs is rare enough."""
MANY_DRAWS = 999
"""Of a statistic that costs little."""
FEW_DRAWS, FAR = 20, 1e-6
"""So many draws decide, if the observed value is so far out in their tail that its shape does not matter."""
TRACY_WIDOM_MEAN = -1.2065


@dataclass(frozen=True)
class Chance:
    groups: NDArray[np.intp]  # of each sample, numbered from 0
    rng: np.random.Generator

    @cached_property
    def group_count(self) -> int:
        return int(self.groups.max()) + 1

    @cached_property
    def _membership(self) -> sparse.csr_array:
        return sparse.csr_array((np.ones(len(self.groups), np.float32), (self.groups, np.arange(len(self.groups)))))

    def group_sums(self, rows: Array) -> Array:
        return self._membership @ rows

    def group_signs(self, draws: int) -> Array:
        """Groups x draws."""
        return 1 - 2 * self.rng.integers(2, size=(self.group_count, draws), dtype=np.int8)

    def signs(self, draws: int = 1) -> Array:
        """Samples x draws."""
        return self.group_signs(draws)[self.groups]


def draw_null(flipped: Callable[[], float], observed: float, level: float, allowed: int = 0) -> Array:
    """Values of a costly statistic, until they decide whether the `observed` one is beyond chance at the level.

    It is, if no more than the `allowed` number of (allowed + 1) / level - 1 draws reach it. To allow any takes more
    draws, and leaves less to their luck.
    """
    null = np.array([flipped()])
    while _reached(observed, null) <= allowed and (allowed + 1) / (len(null) + 1) > level:
        if pvalue(observed, null) < FAR:
            break
        null = np.append(null, flipped())
    return null


def pvalue(observed: float, null: Array) -> float:
    """The share of the draws that reach the observed value. Far beyond them all, Student's law continues their tail."""
    reached = _reached(observed, null)
    share = (reached + 1) / (len(null) + 1)
    if reached or len(null) < FEW_DRAWS:
        return share
    distance = (observed - null.mean()) / (null.std(ddof=1) * np.sqrt(1 + 1 / len(null)) + 1e-300)
    tail = float(stdtr(len(null) - 1, -distance))
    return min(share, tail) if tail < FAR else share


def _reached(observed: float, null: Array) -> int:
    return int(np.count_nonzero(null >= observed - 1e-5 * abs(observed)))


def top_eigenvalue(samples: float, features: float, level: float | None = None) -> float:
    """What the flips give for even noise of unit variance: the mean, or the value that is exceeded at a `level`.

    It follows Tracy and Widom's law (Johnstone, 2001), here in Chiani's (2014) gamma approximation.
    """
    a, b = np.sqrt(max(samples, 1) - 0.5), np.sqrt(max(features, 1) - 0.5)
    width = (a + b) * (1 / a + 1 / b) ** (1 / 3)
    place = TRACY_WIDOM_MEAN if level is None else 0.186054 * gammainccinv(46.446, level) - 9.84801
    return float((a + b) ** 2 + place * width)
