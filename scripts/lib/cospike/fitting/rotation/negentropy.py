"""How far a component's scores are from Gaussian, as when the samples fall into classes.

A mixture of independent scores is closer to Gaussian than they are, so this tells axes apart, as in independent
component analysis. The measure is Hyvärinen's approximation of the negentropy, with a term for skew and one for
the tails. Both are bounded, so a few far samples cannot rule it.

Without it, and without the second start of `pairing.best_axes`, the match with real labels falls by 0.035.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from cospike.fitting.constants import MOST_NEGENTROPY_SAMPLES, NEGENTROPY_WEIGHT
from cospike.fitting.numerics.algebra import inverse_root
from cospike.fitting.rotation.expansion import Expansion, turned
from cospike.model.spec import Array

SKEW_SCALE, TAIL_SCALE = 36 / (8 * 3**0.5 - 9), 24 / (16 * 3**0.5 - 27)
GAUSSIAN_BELL = 0.5**0.5
"""The mean of exp(-x^2 / 2) for a standard Gaussian."""


@dataclass(frozen=True)
class WhitenedScores:
    """A view's scores, factors x samples. They are centred, and uncorrelated with unit variance on any axes."""

    values: Array

    @classmethod
    def of(cls, scores: Array) -> Self:
        """From samples x factors. Of many samples, it takes an even selection by their distance from the centre."""
        by_distance = np.argsort(np.vecdot(scores, scores))
        step = math.ceil(len(scores) / MOST_NEGENTROPY_SAMPLES)
        kept = scores[by_distance[step // 2 :: step]]
        centred = kept - kept.mean(axis=0)
        whitening = inverse_root(centred.T @ centred / len(centred))
        return cls((whitening @ centred.T).astype(np.float32))

    def expansion(self, R: Array) -> Expansion:
        """The view's term in the objective of `rotation`, after the rotation R."""
        x = R.T.astype(self.values.dtype) @ self.values
        squares = np.square(x)
        bell = np.exp(-0.5 * squares)
        skew, tails = _departures(x, bell)
        skew_weight = -2 * NEGENTROPY_WEIGHT * SKEW_SCALE * skew[:, None]
        tail_weight = -2 * NEGENTROPY_WEIGHT * TAIL_SCALE * tails[:, None]
        first = bell * (skew_weight * (1 - squares) - tail_weight * x)
        second = bell * (skew_weight * x * (squares - 3) + tail_weight * (squares - 1))
        slopes = first @ x.T
        curvatures = second @ squares.T - slopes.diagonal()[:, None]
        return Expansion(self._costs(skew, tails).sum(dtype=float), slopes, curvatures)

    def turning_costs(self, angles: Array) -> Array:
        """Factors x factors x angles: the term of the first factor alone, when it turns towards the second."""
        costs = np.empty((len(self.values), len(self.values), len(angles)))
        for k, x in enumerate(turned(self.values, angles)):
            costs[k] = self._costs(*_departures(x, np.exp(-0.5 * np.square(x))))
        return costs

    def _costs(self, skew: Array, tails: Array) -> Array:
        negentropy = SKEW_SCALE * np.square(skew) + TAIL_SCALE * np.square(tails)
        return -NEGENTROPY_WEIGHT * self.values.shape[1] * negentropy


def _departures(x: Array, bell: Array) -> tuple[Array, Array]:
    """For each row, an odd and an even moment that are zero for a Gaussian. `bell` is exp(-x^2 / 2)."""
    return np.vecdot(x, bell) / x.shape[-1], bell.mean(axis=-1) - GAUSSIAN_BELL
