"""How many factors two views share, among those that each shows by itself.

The statistic for a pair of scores is their studentised product, t = sum(a b) / sqrt(sum((a b)^2)), summed within groups
first. Views are linked if all pairs together are beyond chance, by the sum of exp(t^2 / 4), which one strong pair or
many weak ones can raise. Between linked views, the largest t is a tie if it exceeds the largest under the flips. That
pair is then eliminated from the other scores, as in Gaussian elimination, so that a shared factor counts once however
the axes lie.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from cospike.data.matrices import row_blocks
from cospike.fitting.constants import MANY_FLIPS, TEST_LEVEL
from cospike.fitting.counting.sign_flips import SignFlips, pvalue
from cospike.fitting.numerics.algebra import orthonormal, residualise
from cospike.fitting.numerics.blocks import BLOCK
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array

SCORES_AT_ONCE = 4


class Ties(NamedTuple):
    counts: Array  # views x views
    untied: dict[tuple[int, int], Array]  # by (y, z): the scores of view y that are unrelated to z's tied ones
    pvalue: float


def find_ties(views: Sequence[WorkingView], scores: Sequence[Array], flips: SignFlips) -> Ties:
    """`scores` must come from each view's own fit. WhitenedLoadings that have seen another view would tie by chance."""
    pairs = {(z, y): _Pair(views[z], views[y], scores[z], scores[y]) for z, y in combinations(range(len(views)), 2)}
    testable = {key: pair for key, pair in pairs.items() if pair.can_tie}
    signs = [flips.group_signs(MANY_FLIPS) for _ in views] if testable else []
    flipped = {(z, y): pair.under_flips(signs[z] * signs[y], flips) for (z, y), pair in testable.items()}
    null = {key: _together(draws.reshape(MANY_FLIPS, -1)) for key, draws in flipped.items()}
    observed = {key: _together(pair.statistics(flips).ravel()) for key, pair in testable.items()}

    def pvalue_among(keys: list[tuple[int, int]]) -> float:
        if not keys:
            return 1.0
        return pvalue(logsumexp([observed[key] for key in keys]), logsumexp([null[key] for key in keys], axis=0))

    is_linked = [pvalue_among([key for key in testable if z in key]) <= TEST_LEVEL for z in range(len(views))]
    counts, untied = np.zeros((len(views), len(views)), int), {}
    for (z, y), pair in pairs.items():
        if is_linked[z] and is_linked[y] and pair.can_tie:
            counts[z, y] = counts[y, z] = pair.eliminate_ties(flipped[z, y], flips)
        untied[z, y], untied[y, z] = scores[z] @ pair.first_axes, scores[y] @ pair.second_axes
    return Ties(counts, untied, pvalue_among(list(testable)))


def _together(statistics: Array) -> Array:
    """The logarithm of the sum of exp(t^2 / 4), along the last axis."""
    exponents = np.square(statistics) / 4
    top = exponents.max(axis=-1)
    return top + np.log(np.exp(exponents - top[..., None]).sum(axis=-1))


class _Pair:
    """Two views' scores on the samples that have both, centred there, and the combinations that are still untied."""

    def __init__(self, first: WorkingView, second: WorkingView, a: Array, b: Array) -> None:
        root = np.sqrt(first.root_weights * second.root_weights)
        self.mean_span = orthonormal(root * np.hstack([first.basis, second.basis]))
        self.a = residualise(root * first.unweighted(a), self.mean_span)
        self.b = residualise(root * second.unweighted(b), self.mean_span)
        self.free_samples = np.count_nonzero(root) - self.mean_span.shape[1]
        self.first_axes, self.second_axes = np.eye(a.shape[1]), np.eye(b.shape[1])

    @property
    def can_tie(self) -> bool:
        return bool(self.first_axes.size and self.second_axes.size and self.free_samples > 2)

    def statistics(self, flips: SignFlips) -> Array:
        """|t| for every pair of the untied scores."""
        a, b = self.a @ self.first_axes, self.b @ self.second_axes
        if flips.group_count == len(a):
            squares = np.square(a).T @ np.square(b)
        else:
            squares = np.array([np.square(flips.group_sums(column[:, None] * b)).sum(axis=0) for column in a.T])
        return np.abs(a.T @ b) / np.sqrt(squares).clip(1e-12)

    def under_flips(self, signs: Array, flips: SignFlips) -> Array:
        """Draws x scores x scores: |t| under each column of signs.

        Flipped scores are no longer centred. Scaling them to what centring would leave of them counts the degrees of
        freedom that the mean and the covariates take.
        """
        b = (self.b / np.linalg.norm(self.b, axis=0).clip(1e-12)).astype(np.float32)

        def products(column: Array) -> Array:
            return flips.group_sums(column.astype(np.float32)[:, None] * b)

        def flipped_sums(terms: Array) -> Array:
            blocks = row_blocks(signs.shape, BLOCK)
            return np.sum([signs[rows].T.astype(np.float32) @ terms[rows] for rows in blocks], axis=0)

        lost = np.sum([np.square(flipped_sums(products(column))) for column in self.mean_span.T], axis=0)
        gain = np.clip(1 - lost, 0.05, 1) ** -0.5
        statistics = []
        for start in range(0, self.a.shape[1], SCORES_AT_ONCE):
            columns = self.a.T[start : start + SCORES_AT_ONCE]
            summed = np.hstack([products(column) for column in columns])
            studentised = np.abs(flipped_sums(summed)) / np.linalg.norm(summed, axis=0).clip(1e-12)
            statistics.append(studentised * np.tile(gain, len(columns)))
        return np.hstack(statistics).reshape(signs.shape[1], -1, b.shape[1])

    def eliminate_ties(self, flipped: Array, flips: SignFlips) -> int:
        """Drop the closest pair for as long as it is beyond the `flipped` ones that are left, and return how often."""
        count = 0
        while self.can_tie:
            statistics = self.statistics(flips)
            if pvalue(statistics.max(), flipped.max(axis=(1, 2))) > TEST_LEVEL:
                break
            i, j = np.unravel_index(statistics.argmax(), statistics.shape)
            self._eliminate(i, j)
            flipped = np.delete(np.delete(flipped, i, axis=1), j, axis=2)
            count += 1
        return count

    def _eliminate(self, i: np.intp, j: np.intp) -> None:
        """Drop the pair, and take out of the other scores whatever makes them correlate with it."""
        cross = self.first_axes.T @ (self.a.T @ self.b) @ self.second_axes
        first = self.first_axes - np.outer(self.first_axes[:, i], cross[:, j] / cross[i, j])
        second = self.second_axes - np.outer(self.second_axes[:, j], cross[i] / cross[i, j])
        self.first_axes, self.second_axes = np.delete(first, i, axis=1), np.delete(second, j, axis=1)
