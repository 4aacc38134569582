"""The null distribution of every test: flip signs, and see whether the statistic is as large as before.

A flip keeps each sample's noise level and missing cells, and the samples of a group flip together. To ask whether views
are related, each view's samples get signs of their own. To ask whether a view has a factor, each of its features does.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import hadamard
from scipy.special import gammainccinv, stdtr

from cospike.fitting.numerics.algebra import TINY, above_rounding
from cospike.model.spec import Array

FEW_FLIPS, FAR_TAIL = 20, 1e-6
"""So many draws decide, if the observed value lies so far out in their tail that its shape does not matter."""
TRACY_WIDOM_MEAN = -1.2065
PRIMITIVE_POLYNOMIALS = {63: 0b1011011, 127: 0b10100111, 255: 0b100101101, 511: 0b1000011011}
"""Over the field of two elements, by the period of the sequence that each one generates. Of all such polynomials,
these give the best balanced stretches of 12 to 120 signs. An unbalanced flip keeps much of a true link."""


@dataclass(frozen=True)
class SignFlips:
    """A source of signs, which are equal within each group of samples."""

    groups: NDArray[np.intp]  # of each sample, numbered from 0
    rng: np.random.Generator

    @cached_property
    def group_count(self) -> int:
        return int(self.groups.max()) + 1

    @cached_property
    def _membership(self) -> sparse.csr_array:
        return sparse.csr_array((np.ones(len(self.groups), np.float32), (self.groups, np.arange(len(self.groups)))))

    def group_sums(self, rows: Array) -> Array:
        """The sum of the rows within each group."""
        return self._membership @ rows

    def group_signs(self, draws: int) -> Array:
        """A random sign for each group and draw."""
        return 1 - 2 * self.rng.integers(2, size=(self.group_count, draws), dtype=bool).astype(np.int8)

    def signs(self, draws: int = 1) -> Array:
        """A sign for each sample and draw."""
        return self.group_signs(draws)[self.groups]

    def ranked_by(self, sizes: Array) -> Self:
        """The groups, numbered from the largest sum of their samples' `sizes` down. No flip may change a size.

        A sample then gets the same signs wherever it stands in the table.
        """
        order = np.argsort(-self.group_sums(sizes), kind="stable")
        return replace(self, groups=np.argsort(order)[self.groups])

    def subgroup(self, count: int, view: int) -> Array:
        """Samples x (1 + `count`): the data as they are, and then a fixed set of flips for the view with this number.

        They are the shifts of a maximum-length sequence, and the product of two shifts is another. So they form a group
        with the data as they are, for all views together. A test over such a group is exact without any random draw
        (Koning and Hemerik, arXiv:2202.00967). They come in the order of the columns of Sylvester's Hadamard matrix.
        """
        states = np.array(_register_states(count))
        return hadamard(count + 1, np.int8)[states[(self.groups + view) % count]]


def _register_states(period: int) -> list[int]:
    """The states of a linear feedback shift register over one period.

    The parity of any set of their bits runs through a shift of the same maximum-length sequence.
    """
    states = [1]
    while len(states) < period:
        shifted = states[-1] << 1
        states.append(shifted ^ PRIMITIVE_POLYNOMIALS[period] if shifted > period else shifted)
    return states


def pvalue(observed: float, null: Array) -> float:
    """The share of the draws that reach the observed value. Far beyond them all, Student's law continues their tail."""
    reached = _reached(observed, null)
    share = (reached + 1) / (len(null) + 1)
    if reached or len(null) < FEW_FLIPS:
        return share
    distance = (observed - null.mean()) / (null.std(ddof=1) * np.sqrt(1 + 1 / len(null)) + TINY)
    tail = float(stdtr(len(null) - 1, -distance))
    return min(share, tail) if tail < FAR_TAIL else share


def _reached(observed: float, null: Array) -> int:
    return int(np.count_nonzero(null >= observed - 1e-5 * abs(observed)))


def mean_of_others(draws: Array) -> Array:
    """For each draw, which is a row, the mean of all other draws."""
    return (draws.sum(axis=0) - draws) / (len(draws) - 1)


def standardised_by_others(draws: Array) -> Array:
    """Each draw in standard deviations from the others, as the data are. A draw in its own scale would seem tamer."""
    centred = draws - draws.mean(axis=0)
    means = mean_of_others(centred)
    variances = mean_of_others(np.square(centred)) - np.square(means)
    return (centred - means) / above_rounding(np.sqrt(variances.clip(0)))


def top_eigenvalue(samples: float, features: float, level: float | None = None) -> float:
    """What the flips give for even noise of unit variance: the mean, or the value that is exceeded at a `level`.

    It follows Tracy and Widom's law (Johnstone, 2001), here in Chiani's (2014) gamma approximation.
    """
    a, b = np.sqrt(max(samples, 1) - 0.5), np.sqrt(max(features, 1) - 0.5)
    width = (a + b) * (1 / a + 1 / b) ** (1 / 3)
    place = TRACY_WIDOM_MEAN if level is None else 0.186054 * gammainccinv(46.446, level) - 9.84801
    return float((a + b) ** 2 + place * width)
