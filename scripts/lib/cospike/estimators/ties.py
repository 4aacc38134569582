"""Which eigenvector each view reads, when the views are barely correlated.

Linearised AMP has one outlier for each view, and mixes two of them by their squared correlation. Where that is less
than their strengths differ by chance, the top eigenvector lives in whichever view happens to be stronger, and says
little about the other. That view then reads the tied eigenvector in which it lives. Ties vanish as the size grows, so
the large-size limit is that of the top eigenvector.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from cospike.estimators.krylov import Eigenpair, Ritz
from cospike.model.spec import Array

TIE = 6.0
"""Two eigenvalues tie if they differ by less than this many fluctuations of one: four of their difference."""
BARELY = 0.1
"""Views with a larger squared correlation never count as apart, however small they are."""
LITTLE = 0.5
"""Of an equal share of the top eigenvector."""


@dataclass(frozen=True)
class Ties:
    fluctuation: float  # the relative standard deviation of a view's squared strength
    apart: Array  # L x L: whether two views mix by less than that
    shift: float  # what the operator subtracts from its eigenvalues

    @classmethod
    def of(cls, shapes: Sequence[tuple[int, ...]], kurtosis: Sequence[float], C: Array, shift: float) -> Self:
        variances = [(k - 1) / features + 2 / samples for k, (samples, features) in zip(kurtosis, shapes)]
        fluctuation = float(np.sqrt(max(variances)))
        mix = min(fluctuation, BARELY) <= C**2
        linked = np.linalg.matrix_power(mix, len(C))  # directly, or through other views
        return cls(fluctuation, ~linked, shift)

    def choose(self, ritz: Ritz, ends: Array) -> tuple[list[int], bool]:
        """The index of the pair that each view reads, and whether a view is still without one."""
        views = len(ends)
        lowest = ritz.values[0] - TIE * self.fluctuation * abs(ritz.values[0] + self.shift)
        tied = ritz.coordinates[ritz.values >= lowest][: 2 * views].astype(np.float32) @ ritz.basis
        masses = np.add.reduceat(tied**2, [0, *ends[:-1]], axis=1)
        shares = masses / masses.sum(axis=1, keepdims=True)
        left_out = self.apart[shares[0].argmax()] & (shares[0] < LITTLE / views)
        home = (shares > 1 / views).argmax(axis=0)
        return np.where(left_out, home, 0).tolist(), bool((left_out & (home == 0)).any())


def eigenpairs_by_view(steps: Iterator[Ritz], ends: Array, ties: Ties | None, tolerance: float) -> list[Eigenpair]:
    """The eigenpair that each view reads; `ends` are where the views end in a vector. Without `ties`, the top one."""
    chosen, is_wanting = [0] * len(ends), False
    patience = 0  # a pair that the start all but missed shows within as many steps again
    for ritz in steps:
        if ritz.residuals[0] > tolerance:
            continue
        patience = patience or 2 * len(ritz.basis)
        if ties and ties.apart.any():
            chosen, is_wanting = ties.choose(ritz, ends)
        if ritz.residuals[chosen].max() <= tolerance and not (is_wanting and len(ritz.basis) < patience):
            break
    pairs = {index: ritz.pair(index, tolerance) for index in set(chosen)}
    return [pairs[index] for index in chosen]
