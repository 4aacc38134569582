"""Which axes of a view's factors are the components.

The likelihood fixes only each view's span. Two things choose axes within it. A factor's loadings have a scale of their
own, and are often sparse. And the scores of different components are independent, also across views. So with whitened
scores, loadings W_z and an orthogonal R_z for each view, this is minimised:

    sum over factors of  m log scale((W_z R_z)_k)   +   (d / 2) sum over components of  log det C_k
        -   a weight times the sum over factors of  their scores' negentropy

The first term is the evidence for Laplace loadings, or for Gaussian ones in a view whose loadings look so: there the
sparsest axes are random. Its weight m is n d / (n + d), for n features and d samples. The second is independent
vector analysis: C_k is the correlation between the views' scores of component k. The third seeks independence
beyond correlations; `WhitenedScores` has it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle
from typing import NamedTuple, Self

import numpy as np

from cospike.fitting.constants import CORRELATION_SLACK
from cospike.fitting.numerics.algebra import inverse_root, leverages, slices_of
from cospike.model.spec import Array

GAUSSIAN_KURTOSIS_ERRORS = 3.0
"""Loadings count as Gaussian if their kurtosis is within so many standard errors of a Gaussian's."""
DENSEST, CAP_SHARPNESS = 0.94, 50.0
"""The mean size of loadings counts as at most this share of their root mean square, which is 0.80 for Gaussian ones
and 1 for equal ones. The cap sets in over a range of one part in the second number."""
NEGENTROPY_WEIGHT = 0.1
"""What a sample's score counts for in choosing axes. With more, the axes follow the clusters of the samples at hand,
and recur less in others. It was chosen on the labelled sets of docs/evidence.md."""
MOST_NEGENTROPY_SAMPLES = 2000
"""So many samples show the shape of a score's distribution well enough."""


# How a term of the rotation's objective changes with the angles between factors: nearby, and along a whole turn.


class Expansion(NamedTuple):
    """Entry (i, j) of a derivative is that of factor i's own term, in the angle by which it turns towards factor j."""

    value: float
    slopes: Array
    curvatures: Array


def turned(factors: Array, angles: Array) -> Iterator[Array]:
    """For each row of `factors`, rows x angles x columns: what it becomes as it turns towards each of the rows."""
    turns = np.column_stack([np.cos(angles), np.sin(angles)]).astype(factors.dtype)
    return (turns @ np.stack(np.broadcast_arrays(own, factors), axis=1) for own in factors)


# How far a component's scores are from Gaussian, as when the samples fall into classes.
#
# A mixture of independent scores is closer to Gaussian than they are, so this tells axes apart, as in independent
# component analysis. The measure is Hyvärinen's approximation of the negentropy, with a term for skew and one for
# the tails. Both are bounded, so a few far samples cannot rule it.
#
# Without it, and without the second start of `pairing.best_axes`, the match with real labels falls by 0.035.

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
        """The view's term in the objective, after the rotation R."""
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


Component = dict[int, int]
"""For each view that has a part in it, the place of its factor in that view."""


@dataclass(frozen=True)
class WhitenedLoadings:
    """A view's loadings, for whitened scores."""

    in_noise_units: Array  # features x factors
    noise: Array  # as a share of each feature's spread
    is_gaussian: bool
    samples: int
    blur: float = 0.0  # a share of their mean square, below which Laplace loadings count as zero too

    @property
    def standardised(self) -> Array:
        return self.noise[:, None] * self.in_noise_units

    @cached_property
    def values(self) -> Array:
        """The loadings that the objective takes. Real ones are standardised, or features without noise would rule."""
        return self.in_noise_units if self.is_gaussian else self.standardised

    @cached_property
    def moments(self) -> Array:
        """The mean products of the factors' loadings."""
        return self.values.T @ self.values / len(self.values)

    @cached_property
    def by_factor(self) -> Array:
        """Factors x features in single precision, on which NumPy works much faster."""
        return self.values.T.astype(np.float32, order="C")

    @property
    def evidence(self) -> float:
        """How many observations a factor's term counts for. A scale is known only as well as the samples allow."""
        features = len(self.values)
        return features * self.samples / (features + self.samples)

    @cached_property
    def floor(self) -> float:
        """The square of a loading that cannot be told from zero."""
        blurred = 0 if self.is_gaussian else self.blur * np.square(self.values).sum() / max(self.values.size, 1)
        return max(1 / self.samples, float(blurred))

    def expansion(self, R: Array) -> Expansion:
        """The first term of the objective, after the rotation R."""
        moments = R.T @ self.moments @ R
        powers = moments.diagonal()[:, None] + self.floor
        gaussian_slopes = self.evidence * moments / powers
        gaussian_curvatures = self.evidence * (powers.T / powers - 1)
        if self.is_gaussian:
            return Expansion(self.evidence * np.log(powers).sum() / 2, gaussian_slopes, gaussian_curvatures)

        rotated = R.T.astype(self.by_factor.dtype) @ self.by_factor
        squares = np.square(rotated)
        squared_sizes = squares + self.floor
        sizes = np.sqrt(squared_sizes)
        mean_sizes = sizes.sum(axis=1, keepdims=True, dtype=float) / len(self.values)
        weights = self.evidence / len(self.values) / mean_sizes
        laplace_slopes = weights * (rotated / sizes @ rotated.T)
        laplace_curvatures = weights * (self.floor / (sizes * squared_sizes) @ squares.T)
        laplace_curvatures -= laplace_slopes.diagonal()[:, None]
        log_scales, share = capped_log_scale(mean_sizes, powers)
        slopes = share * laplace_slopes + (1 - share) * gaussian_slopes
        curvatures = share * laplace_curvatures + (1 - share) * gaussian_curvatures
        return Expansion(self.evidence * log_scales.sum(), slopes, curvatures)

    def turning_costs(self, angles: Array) -> Array:
        """Factors x factors x angles: the term of the first factor alone, when it turns towards the second."""
        cos, sin = np.cos(angles), np.sin(angles)
        own = self.moments.diagonal()
        powers = own[:, None, None] * cos**2 + own[:, None] * sin**2 + 2 * self.moments[:, :, None] * cos * sin
        powers = powers.clip(0) + self.floor
        if self.is_gaussian:
            return self.evidence * np.log(powers) / 2
        mean_sizes = np.empty_like(powers)
        for k, loadings in enumerate(turned(self.by_factor, angles)):
            mean_sizes[k] = np.sqrt(np.square(loadings) + self.floor).mean(axis=2)
        return self.evidence * capped_log_scale(mean_sizes, powers)[0]


def capped_log_scale(mean_sizes: Array, powers: Array) -> tuple[Array, Array]:
    """The log of Laplace's scale, softly capped at `DENSEST` times the root mean square; and its share in that.

    Without the cap, loadings that are all alike would become sparser by mixing with any other factor.
    """
    laplace, cap = -CAP_SHARPNESS * np.log(mean_sizes), -CAP_SHARPNESS * np.log(DENSEST * np.sqrt(powers))
    both = np.logaddexp(laplace, cap)
    return -both / CAP_SHARPNESS, np.exp(laplace - both)


@dataclass(frozen=True)
class RotationObjective:
    """The sum that the rotations minimise, for a given pairing of the factors."""

    loadings: Sequence[WhitenedLoadings]
    correlation: Array  # between all views' whitened scores
    components: Sequence[Component]  # those with several views
    samples: Array  # for each of them, how many tell of its correlations
    scores: Sequence[WhitenedScores] = ()  # of every view, or of none

    @cached_property
    def blocks(self) -> list[slice]:
        return slices_of([view.values.shape[1] for view in self.loadings])

    @cached_property
    def places(self) -> Array:
        """Components x views: where each factor stands among all. A view without a part points past the end."""
        places = np.full((len(self.components), len(self.loadings)), len(self.correlation))
        for k, component in enumerate(self.components):
            for z, factor in component.items():
                places[k, z] = self.blocks[z].start + factor
        return places

    @cached_property
    def is_same_view(self) -> Array:
        """Factors x factors: whether the two can turn into each other."""
        views = np.repeat(np.arange(len(self.loadings)), [view.values.shape[1] for view in self.loadings])
        return views[:, None] == views

    @cached_property
    def coupled_pairs(self) -> tuple[Array, ...]:
        """The first and the second of each two components that have more than one view in common."""
        has_part = (self.places < len(self.correlation)).astype(int)
        return np.nonzero(np.triu(has_part @ has_part.T > 1, 1))

    @cached_property
    def _linked_entries(self) -> tuple[Array, Array, Array]:
        """Which entries of the C_k are between two factors, and the places of the first and of the second."""
        first, second = np.broadcast_arrays(self.places[:, :, None], self.places[:, None, :])
        is_linked = (first != second) & (np.maximum(first, second) < len(self.correlation))
        return is_linked, first[is_linked], second[is_linked]

    def component_correlations(self, correlation: Array) -> Array:
        """Each component's C_k, with the slack. A view without a part is independent of the others."""
        is_linked, first, second = self._linked_entries
        C = np.zeros(is_linked.shape) + (1 + CORRELATION_SLACK) * np.eye(len(self.loadings))
        C[is_linked] = correlation[first, second]
        return C

    @property
    def value(self) -> float:
        """The objective as the factors lie."""
        return self.expansion(np.eye(len(self.correlation))).value

    def expansion(self, R: Array) -> Expansion:
        """The objective after the rotation R, which has a block for each view. Only those blocks of a derivative count.

        The curvatures leave out small products of slopes, and what the correlations between different components add.
        """
        value, slopes, curvatures = self._independence(R)
        terms: list[WhitenedLoadings | WhitenedScores] = [*self.loadings, *self.scores]
        for term, block in zip(terms, cycle(self.blocks)):
            part = term.expansion(R[block, block])
            value += part.value
            slopes[block, block] += part.slopes
            curvatures[block, block] += part.curvatures
        return Expansion(value, slopes, curvatures)

    def _independence(self, R: Array) -> Expansion:
        """The second term of the objective."""
        correlation = R.T @ self.correlation @ R
        C = self.component_correlations(correlation)
        is_linked, first, second = self._linked_entries
        precisions = np.zeros_like(correlation)
        precisions[first, second] = (self.samples[:, None, None] * np.linalg.inv(C))[is_linked]
        slopes = precisions @ correlation
        curvatures = np.repeat(-slopes.diagonal()[:, None], len(R), axis=1)
        return Expansion(self.samples @ np.linalg.slogdet(C)[1] / 2, slopes, curvatures)


def look_gaussian(loadings: Array) -> bool:
    """Whether Mardia's kurtosis, which is the same on any axes, is close to that of a Gaussian."""
    features, rank = loadings.shape
    kurtosis = np.mean(np.square(features * leverages(loadings)))
    expected = rank * (rank + 2) * features / (features + 2)
    return bool(abs(kurtosis - expected) <= GAUSSIAN_KURTOSIS_ERRORS * np.sqrt(8 * expected / features))
