"""How many factors two views share, among those that each shows by itself.

The statistic for a pair of scores is their studentised product, sum(a b) / sqrt(sum((a b)^2)), summed within groups
first. The largest is held against the largest under flips. That pair is then eliminated from the other scores, as in
Gaussian elimination, so that one shared factor counts once however the axes lie.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from cospike.fitting.algebra import beside, orthonormal
from cospike.fitting.chance import LEVEL, MANY_DRAWS, Chance, pvalue
from cospike.fitting.view import View
from cospike.model.spec import Array


class Ties(NamedTuple):
    counts: Array  # views x views
    untied: dict[tuple[int, int], Array]  # by (y, z): the scores of view y that are unrelated to z's tied ones
    pvalue: float


def find_ties(views: Sequence[View], scores: Sequence[Array], chance: Chance) -> Ties:
    """`scores` must come from each view's own fit. Loadings that have seen another view would tie by chance."""
    pairs = {(z, y): _Pair(views[z], views[y], scores[z], scores[y]) for z, y in combinations(range(len(views)), 2)}
    null = np.zeros(MANY_DRAWS)
    if any(pair.can_tie for pair in pairs.values()):
        signs = [chance.group_signs(MANY_DRAWS) for _ in views]
        for (z, y), pair in pairs.items():
            null = np.maximum(null, pair.largest_under(signs[z] * signs[y], chance) if pair.can_tie else 0)

    counts, untied, least = np.zeros((len(views), len(views)), int), {}, 1.0
    for (z, y), pair in pairs.items():
        while pair.can_tie:
            statistics = pair.statistics(chance)
            p = pvalue(statistics.max(), null)
            least = min(least, p)
            if p > LEVEL:
                break
            pair.eliminate(*np.unravel_index(statistics.argmax(), statistics.shape))
            counts[z, y] = counts[y, z] = counts[z, y] + 1
        untied[z, y], untied[y, z] = scores[z] @ pair.first_axes, scores[y] @ pair.second_axes
    return Ties(counts, untied, least)


class _Pair:
    """Two views' scores on the samples that have both, centred there, and the combinations that are still untied."""

    def __init__(self, first: View, second: View, a: Array, b: Array) -> None:
        root = np.sqrt(first.root * second.root)
        self.centred_out = orthonormal(root * np.hstack([first.basis, second.basis]))
        self.a = beside(self.centred_out, root * first.unweighted(a))
        self.b = beside(self.centred_out, root * second.unweighted(b))
        self.free_samples = np.count_nonzero(root) - self.centred_out.shape[1]
        self.first_axes, self.second_axes = np.eye(a.shape[1]), np.eye(b.shape[1])

    @property
    def can_tie(self) -> bool:
        return bool(self.first_axes.size and self.second_axes.size and self.free_samples > 2)

    def statistics(self, chance: Chance) -> Array:
        a, b = self.a @ self.first_axes, self.b @ self.second_axes
        if chance.group_count == len(a):
            squares = np.square(a).T @ np.square(b)
        else:
            squares = np.array([np.square(chance.group_sums(column[:, None] * b)).sum(axis=0) for column in a.T])
        return np.abs(a.T @ b) / np.sqrt(squares).clip(1e-12)

    def largest_under(self, signs: Array, chance: Chance) -> Array:
        """The largest statistic under each column of signs.

        Flipped scores are no longer centred. Scaling them to what centring would leave of them counts the degrees of
        freedom that the mean and the covariates take.
        """
        flips = signs.T.astype(np.float32)
        b = (self.b / np.linalg.norm(self.b, axis=0).clip(1e-12)).astype(np.float32)

        def products(column: Array) -> Array:
            return chance.group_sums(column.astype(np.float32)[:, None] * b)

        lost = sum(np.square(flips @ products(column)) for column in self.centred_out.T)
        largest = np.zeros((len(flips), b.shape[1]))
        for columns in np.array_split(self.a.T, -(-self.a.shape[1] // 4)):
            summed = np.hstack([products(column) for column in columns])
            statistics = np.abs(flips @ summed) / np.linalg.norm(summed, axis=0).clip(1e-12)
            largest = np.maximum(largest, statistics.reshape(len(flips), len(columns), -1).max(axis=1))
        return (largest / np.sqrt(np.clip(1 - lost, 0.05, 1))).max(axis=1)

    def eliminate(self, i: np.intp, j: np.intp) -> None:
        """Drop the pair, and take out of the other scores whatever makes them correlate with it."""
        cross = self.first_axes.T @ (self.a.T @ self.b) @ self.second_axes
        first = self.first_axes - np.outer(self.first_axes[:, i], cross[:, j] / cross[i, j])
        second = self.second_axes - np.outer(self.second_axes[:, j], cross[i] / cross[i, j])
        self.first_axes, self.second_axes = np.delete(first, i, axis=1), np.delete(second, j, axis=1)
