"""Weighted canonical correlation between two views, and its null distribution under sign flips."""

from itertools import product
from typing import NamedTuple

import numpy as np

from cospike.fitting.constants import VOTING_RANGE
from cospike.fitting.counting.sign_flips import mean_of_others, standardised_by_others
from cospike.fitting.linking.cross_products import flipped_cross_products
from cospike.fitting.linking.link_certainty import LinkEvidence
from cospike.fitting.linking.subspaces import Subspace
from cospike.fitting.linking.weighted_pairs import FilterPair, Proposal, avoiding, consensus
from cospike.fitting.numerics.algebra import orthonormal, residualise, slices_of
from cospike.fitting.numerics.guards import above_rounding, unit_columns
from cospike.fitting.numerics.lanczos import WeightedMatrices
from cospike.model.spec import Array


class CanonicalPair(NamedTuple):
    """A direction in each of two subspaces, by its coordinates there and of unit length."""

    statistic: float  # in standard deviations above what the flips give
    first: Array
    second: Array
    certainties: tuple[float, float] = (0.0, 0.0)  # the share of each that the comparison shows to be right
    evidence: LinkEvidence | None = None  # for those; a pair of the views' own axes has none


class Comparison:
    """Two views on the samples that have both.

    The statistics are top singular values of their directions' cross products, with each weighting of the one view
    against each of the other. The last statistic is the largest correlation between the axes that the views suggest
    alone, which suits sparse factors. Each statistic is standardised by its own null distribution, and the largest
    counts.
    """

    def __init__(self, first: Subspace, second: Subspace, signs: Array) -> None:
        """`signs` is a subgroup of flips, samples x draws: those of one view relative to the other."""
        self.first, self.second = first, second
        self.filter_pairs = [FilterPair(*filters) for filters in product(first.filters, second.filters)]
        rows = np.flatnonzero(first.view.present & second.view.present)
        mean_span = orthonormal(np.hstack([first.view.basis, second.view.basis])[rows])
        a, b = (unit_columns(residualise(one.estimates[rows], mean_span)) for one in (first, second))
        self.cross = a.T @ b

        flipped = map(self._summaries, flipped_cross_products(a, b, mean_span, signs[rows]))
        singular_values, axis_products = (np.concatenate(stacks)[1:] for stacks in zip(*flipped))
        axis_squares = np.square(axis_products, dtype=float)
        self.axis_deviations = above_rounding(np.sqrt(axis_squares.mean(axis=0)))
        relative_squares = axis_squares / above_rounding(mean_of_others(axis_squares))
        largest_products = np.sqrt(relative_squares.max(axis=(1, 2), initial=0))
        null = np.column_stack([singular_values, largest_products])
        self.null_mean, self.null_deviation = null.mean(axis=0), null.std(axis=0)
        self.varies = self.null_deviation > 1e-4 * self.null_mean
        self.null = standardised_by_others(null)[:, self.varies].max(axis=1, initial=-np.inf)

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

    def _best_pair(self, earlier: list[CanonicalPair], threshold: float) -> CanonicalPair:
        """As in CCA, it is uncorrelated with the partners in the earlier pairs, so that a signal counts only once.

        Such a constraint can only lower a statistic, so the first pair's null distribution is safe for all.
        """
        left_taken = np.reshape([self.cross @ pair.second for pair in earlier], (-1, self.cross.shape[0])).T
        right_taken = np.reshape([pair.first @ self.cross for pair in earlier], (-1, self.cross.shape[1])).T
        weighted = [pair.weighted(self.cross, left_taken, right_taken) for pair in self.filter_pairs]
        values = np.hstack([pair.top_values(matrices) for pair, matrices in zip(self.filter_pairs, weighted)])
        left_axes = avoiding(self.first.axes.T @ left_taken, self.first.axes.T).T
        right_axes = avoiding(self.second.axes.T @ right_taken, self.second.axes.T).T
        products = left_axes.T @ self.cross @ right_axes / self.axis_deviations
        statistics = self._standardised(np.append(values, np.abs(products).max(initial=0)))

        best_weighting = statistics[:-1].max()
        if best_weighting <= threshold and best_weighting < statistics[-1]:
            i, j = np.unravel_index(np.abs(products).argmax(), products.shape)
            first, second = left_axes[:, i] * np.sign(products[i, j]), right_axes[:, j]
            return CanonicalPair(float(statistics[-1]), unit_columns(first), unit_columns(second))
        agreed = self._agreed(weighted, statistics[:-1])
        return CanonicalPair(float(statistics.max()), *agreed, evidence=self._evidence(weighted, statistics[:-1]))

    def _evidence(self, weighted: list[WeightedMatrices], statistics: Array) -> LinkEvidence:
        """The best of the weightings that give no direction a weight of zero."""
        places = [(matrices, k) for matrices in weighted for k in range(len(matrices.rows.weights))]
        is_whole = np.hstack([one.rows.weights.all(axis=1) & one.columns.weights.all(axis=1) for one in weighted])
        best = np.lexsort((statistics, is_whole))[-1]
        matrices, weighting = places[best]
        return LinkEvidence(matrices.selected(np.array([weighting])), self.null_mean[best])

    def _agreed(self, weighted: list[WeightedMatrices], statistics: Array) -> Proposal:
        """The directions that the best weightings agree on. Which one of them is the very best is partly luck."""
        shortfalls = (statistics.max() - statistics) / max(statistics.max(), 1)
        votes = (VOTING_RANGE - shortfalls).clip(0)
        proposals: list[Proposal] = []
        parts = slices_of([len(matrices.rows.weights) for matrices in weighted])
        for pair, matrices, part in zip(self.filter_pairs, weighted, parts):
            proposals += pair.proposals(matrices, votes[part] > 0, self.cross.shape)
        return consensus(proposals, votes[votes > 0])

    def _summaries(self, crosses: Array) -> tuple[Array, Array]:
        """Of each matrix in a stack: the top singular value for each weighting, and the products of the views' axes."""
        left_axes, right_axes = (one.axes.astype(crosses.dtype) for one in (self.first, self.second))
        values = np.hstack([pair.flipped_values(crosses) for pair in self.filter_pairs])
        return values, left_axes.T @ crosses @ right_axes

    def _standardised(self, statistics: Array) -> Array:
        """A statistic that no flip changes, as when nothing is weighted, is no evidence and never the largest."""
        return np.where(self.varies, (statistics - self.null_mean) / above_rounding(self.null_deviation), -np.inf)
