"""Weighted canonical correlation between two views, and its null distribution under sign flips."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cospike.fitting.counting.sign_flips import mean_of_others, standardised_by_others
from cospike.fitting.linking.cross_products import flipped_cross_products
from cospike.fitting.linking.directions import LinkDirections
from cospike.fitting.linking.subspaces import Subspace
from cospike.fitting.linking.weighted_pairs import weighted_values
from cospike.fitting.numerics.algebra import orthonormal, residualise, span_of
from cospike.fitting.numerics.guards import above_rounding, unit_columns
from cospike.model.spec import Array


class CanonicalPair(NamedTuple):
    """A direction in each of two subspaces, by its coordinates there and of unit length."""

    statistic: float  # the largest of the comparison's
    first: Array
    second: Array
    certainties: tuple[float, float] = (0.0, 0.0)  # the share of each that the comparison shows to be right
    evidence: LinkDirections | None = None  # for those; a pair of the views' own axes has none


class Comparison:
    """Two views on the samples that have both.

    The statistics are top singular values of their directions' cross products, with each weighting of the one view
    against each of the other. The last statistic is the largest correlation between the axes that the views suggest
    alone, which suits sparse factors. Each statistic is standardised by its own null distribution, and the largest
    is tested.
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
        self.null = np.where(self.varies, standardised_by_others(null), -np.inf).max(axis=1)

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

        statistic, best = float(statistics.max()), int(statistics[:-1].argmax())
        if statistics[best] <= threshold and statistics[best] < statistics[-1]:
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
