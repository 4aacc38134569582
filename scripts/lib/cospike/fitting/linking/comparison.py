"""Weighted canonical correlation between two views, and its null distribution under sign flips."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Self

import numpy as np

from cospike.fitting.constants import LEAST_SIGNAL_SHARE
from cospike.fitting.counting.sign_flips import mean_of_others, standardised_by_others
from cospike.fitting.counting.spiked_model import spike_overlaps
from cospike.fitting.linking.lanczos import weighted_values
from cospike.fitting.linking.pooling import pooled_statistic
from cospike.fitting.linking.subspaces import Subspace
from cospike.fitting.numerics import spectrum
from cospike.fitting.numerics.algebra import (
    Patterns,
    above_rounding,
    nonzero,
    orthonormal,
    residualise,
    span_of,
    unit_columns,
)
from cospike.fitting.numerics.blocks import BLOCK
from cospike.model.spec import Array

LEAST_CENTRED_SHARE = 1e-3
"""A flipped direction of which centring leaves less is not fully restored, as only rounding errors would be."""


# A link's directions in its two views, and how much of them the samples determine.


class WeightedSide(NamedTuple):
    """One view's side of the weighted cross products."""

    weights: Array
    singular_vector: Array

    @property
    def direction(self) -> Array:
        return unit_columns(self.weights * self.singular_vector)

    def certainty(self, overlap: float) -> float:
        """That of the direction, from that of the singular vector. The weights favour its signal over its noise."""
        squares = np.square(self.weights)
        noise_gain = squares @ squares / squares.sum()
        whole_gain = squares @ np.square(self.singular_vector)
        return max(float(1 - (1 - overlap) * noise_gain / nonzero(whole_gain)), LEAST_SIGNAL_SHARE)


class LinkDirections(NamedTuple):
    """The top singular vectors of weighted cross products, and the spectrum that tells how far to trust them."""

    first: WeightedSide
    second: WeightedSide
    eigenvalues: Array  # the squared singular values, from the largest down
    chance_share: float  # of the top singular value, that the flips reach

    @classmethod
    def of(cls, cross: Array, weights: tuple[Array, Array], taken: tuple[Array, Array], chance_share: float) -> Self:
        """Each direction is orthogonal to the `taken` columns of its side."""
        matrix = weights[0][:, None] * cross * weights[1]
        for side_weights, side_taken in zip(weights, taken):  # the rows, and after the transposition the columns
            matrix = residualise(matrix, span_of(side_weights[:, None] * side_taken)).T
        values, vectors = spectrum.of_matrix(matrix.astype(np.float32), 1)
        left = vectors.sum(axis=1, dtype=float)  # zero if nothing is left of the matrix
        first, second = map(WeightedSide, weights, (left, unit_columns(left @ matrix)))
        return cls(first, second, np.pad(values, (0, min(matrix.shape) - len(values))), chance_share)

    def certainties(self, further_links: int) -> tuple[float, float]:
        """For each of the link's ends, its expected squared cosine with what endless samples would give.

        The further links of the two views come next in the spectrum, and are no part of its noise. The flips show the
        noise that the link itself hides, which is all of it if a view has one column.
        """
        top, others = self.eigenvalues[0], self.eigenvalues[1:]
        if not top or self.chance_share >= 1:
            return LEAST_SIGNAL_SHARE, LEAST_SIGNAL_SHARE
        values = np.concatenate([[top, top * self.chance_share**2], others[further_links:]])
        rows, columns = (len(side.weights) + 1 - min(further_links, len(others)) for side in (self.first, self.second))
        left_overlap, right_overlap = spike_overlaps(values, rows, columns)
        return self.first.certainty(left_overlap), self.second.certainty(right_overlap)


class CanonicalPair(NamedTuple):
    """A direction in each of two subspaces, by its coordinates there and of unit length."""

    statistic: float  # pooled from all of the comparison's statistics
    first: Array
    second: Array
    certainties: tuple[float, float] = (0.0, 0.0)  # the share of each that the comparison shows to be right
    evidence: LinkDirections | None = None  # for those; a pair of the views' own axes has none


class Comparison:
    """Two views on the samples that have both.

    The statistics are top singular values of their directions' cross products, with each weighting of the one view
    against each of the other. The last statistic is the largest correlation between the axes that the views suggest
    alone, which suits sparse factors. Each statistic is standardised by its own null distribution, and all are then
    pooled into one.
    """

    def __init__(self, first: Subspace, second: Subspace, signs: Array) -> None:
        """`signs` is a subgroup of flips, samples x draws: those of one view relative to the other."""
        self.first, self.second = first, second
        rows = np.flatnonzero(first.view.present & second.view.present)
        mean_span = orthonormal(np.hstack([first.view.basis, second.view.basis])[rows])
        a, b = (unit_columns(residualise(one.estimates[rows], mean_span)) for one in (first, second))
        self.cross = a.T @ b

        flipped_crosses = flipped_cross_products(a, b, mean_span, signs[rows])
        singular_values, self.flipped_axis_products = self._under_flips(flipped_crosses)
        axis_squares = np.square(self.flipped_axis_products, dtype=float)
        relative_squares = axis_squares / above_rounding(mean_of_others(axis_squares))
        largest_products = np.sqrt(relative_squares.max(axis=(1, 2), initial=0))
        null = np.column_stack([singular_values, largest_products])
        self.null_mean, self.null_deviation = null.mean(axis=0), null.std(axis=0)
        self.varies = self.null_deviation > 1e-4 * self.null_mean
        self.null = pooled_statistic(np.where(self.varies, standardised_by_others(null), -np.inf))

    def canonical_pairs(self, threshold: float, most: int) -> list[CanonicalPair]:
        """The best pair, and further ones for as long as the one before exceeds the threshold."""
        pairs: list[CanonicalPair] = []
        while len(pairs) < min(most, *self.cross.shape) and (not pairs or pairs[-1].statistic > threshold):
            pairs.append(self._best_pair(pairs, threshold))
        links = sum(pair.statistic > threshold for pair in pairs)
        for k, pair in enumerate(pairs[:links]):
            if pair.evidence:
                pairs[k] = pair._replace(certainties=pair.evidence.certainties(further_links=links - k - 1))
        return pairs

    def _under_flips(self, stacks: Iterable[Array]) -> tuple[Array, Array]:
        """For each flip, the top singular value for each pair of weightings, and the products of the views' axes."""
        weightings = [one.weightings(taken=np.empty((len(one.axes), 0))) for one in (self.first, self.second)]
        left_axes, right_axes = (one.axes.astype(np.float32) for one in (self.first, self.second))
        values, products = [], []
        for crosses in stacks:
            values.append(weighted_values(crosses, *weightings).reshape(len(crosses), -1))
            products.append(left_axes.T @ crosses @ right_axes)
        flipped = slice(1, None)  # the first is the data as they are
        return np.concatenate(values)[flipped], np.concatenate(products)[flipped]

    def _best_pair(self, earlier: list[CanonicalPair], threshold: float) -> CanonicalPair:
        """As in CCA, it is uncorrelated with the partners in the earlier pairs, so that a signal counts only once.

        Such a constraint can only lower a statistic, so the first pair's null distribution is safe for all.
        """
        left_taken = np.reshape([self.cross @ pair.second for pair in earlier], (-1, self.cross.shape[0])).T
        right_taken = np.reshape([pair.first @ self.cross for pair in earlier], (-1, self.cross.shape[1])).T
        weightings = self.first.weightings(left_taken), self.second.weightings(right_taken)
        values = weighted_values(self.cross.astype(np.float32), *weightings).ravel()
        left_axes, right_axes, products = self._axis_products(left_taken, right_taken)
        statistics = self._standardised(np.append(values, np.abs(products).max(initial=0)))

        statistic, best = float(pooled_statistic(statistics)), int(statistics[:-1].argmax())
        without_axes = pooled_statistic(np.append(statistics[:-1], -np.inf))
        if without_axes <= threshold and statistics[best] < statistics[-1]:
            i, j = np.unravel_index(np.abs(products).argmax(), products.shape)
            first, second = left_axes[:, i] * np.sign(products[i, j]), right_axes[:, j]
            return CanonicalPair(statistic, unit_columns(first), unit_columns(second))
        left, right = divmod(best, len(self.second.weights))
        weights = self.first.weights[left], self.second.weights[right]
        chance_share = float(self.null_mean[best] / above_rounding(values[best]))
        found = LinkDirections.of(self.cross, weights, (left_taken, right_taken), chance_share)
        return CanonicalPair(statistic, found.first.direction, found.second.direction, evidence=found)

    def _axis_products(self, left_taken: Array, right_taken: Array) -> tuple[Array, Array, Array]:
        """The views' axes without the taken directions, and their products in units of what the flips give those.

        What is left of an axis is mixed with the others, and can vary far more than an axis that lives in few samples.
        """
        left, right = _avoiding(self.first.axes, left_taken), _avoiding(self.second.axes, right_taken)
        left_axes, right_axes = self.first.axes @ left, self.second.axes @ right
        deviations = np.sqrt(np.square(left.T @ self.flipped_axis_products @ right).mean(axis=0))
        return left_axes, right_axes, left_axes.T @ self.cross @ right_axes / above_rounding(deviations)

    def _standardised(self, statistics: Array) -> Array:
        """A statistic that no flip changes, as when nothing is weighted, is no evidence."""
        return np.where(self.varies, (statistics - self.null_mean) / above_rounding(self.null_deviation), -np.inf)


def _avoiding(axes: Array, taken: Array) -> Array:
    """For each axis, the closest combination of all that is orthogonal to the `taken` directions."""
    return residualise(np.eye(axes.shape[1]), span_of(axes.T @ taken))


# The cross products of two views' directions, under every flip of a subgroup.

SMALLEST_STACK, LARGEST_STACK = 8, 64
"""A stack of flips saves the more work the larger it is, until adding up its sets of samples takes over."""


def flipped_cross_products(a: Array, b: Array, mean_span: Array, signs: Array) -> Iterator[Array]:
    """Stacks of a^T diag(signs) b, one matrix for each column of signs.

    Flipped directions are no longer centred. They are centred again, and stretched back to the lengths and angles that
    they had. That counts the degrees of freedom that the mean and the covariates take.
    """
    inverse_gram = np.linalg.pinv(b.T @ b, rtol=1e-4, hermitian=True).astype(np.float32)
    for products in signed_products(np.hstack([a, mean_span]), b, signs):
        crosses, on_mean = np.split(products, [a.shape[1]], axis=1)
        towards_mean = on_mean @ inverse_gram
        lost, axes = np.linalg.eigh(towards_mean @ on_mean.mT)  # the shares that centring takes of some combinations
        kept = np.sqrt((1 - lost).clip(LEAST_CENTRED_SHARE))
        stretch = axes / (kept * (1 + kept))[:, None, :] @ axes.mT
        for cross, left, right in zip(crosses, crosses @ towards_mean.mT, stretch @ on_mean):
            cross += np.dot(left, right)
        yield crosses


def signed_products(left: Array, right: Array, signs: Array) -> Iterator[Array]:
    """Stacks of left^T diag(s) right in single precision, for the columns s of some rows of a Hadamard matrix.

    In Sylvester's order, each stack of columns is the first stack times one column. So the samples that agree in the
    first stack have their products summed once, and all flips of a stack only give those few sums other signs.
    With a product for each flip, a fit of 10,000 samples takes 40% longer.
    """
    affordable = 2 ** int(np.log2(BLOCK / left.shape[1] / right.shape[1]))
    stack_size = int(np.clip(affordable, SMALLEST_STACK, LARGEST_STACK))
    alike = Patterns(signs[:, :stack_size])
    signs_of_sums = signs[alike.first, :stack_size].T.astype(np.float32)
    left, right = left.astype(np.float32), right.astype(np.float32)
    sums = np.empty((len(alike), left.shape[1], right.shape[1]), np.float32)
    for first_flip in signs.T[::stack_size]:
        flipped = first_flip[:, None] * right
        for members, total in zip(alike.members, sums):
            np.dot(left[members].T, flipped[members], out=total)
        yield np.tensordot(signs_of_sums, sums, 1)
