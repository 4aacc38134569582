"""Regularised canonical correlation between two views, and its null distribution under sign flips."""

from collections.abc import Iterator
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import linalg

from cospike.data.matrices import row_blocks
from cospike.fitting.constants import CROWDED_POWER_STEPS, LEAST_UNEXPLAINED, POWER_STEPS
from cospike.fitting.linking.subspaces import Subspace
from cospike.fitting.numerics.algebra import orthonormal, residualise
from cospike.fitting.numerics.blocks import BLOCK
from cospike.fitting.numerics.guards import above_rounding, nonzero, unit_columns
from cospike.model.spec import Array


class CanonicalPair(NamedTuple):
    """A direction in each of two subspaces, by its coordinates there."""

    statistic: float  # in standard deviations above what the flips give
    first: Array
    second: Array


class Comparison:
    """Two views on the samples that have both.

    The statistics are top singular values of their directions' cross products, under several weightings:

    - those of ridge CCA, from PLS to CCA, one of which suits a signal under any noise;
    - those for white noise, where each view either shows the signal as a factor or hides it in its bulk.

    The last statistic is the largest correlation between the axes that the views suggest alone, which suits sparse
    factors. Each statistic is standardised by its own null distribution, and the largest counts.
    """

    def __init__(self, first: Subspace, second: Subspace, signs: Array) -> None:
        """`signs` is samples x draws: the flips of one view relative to the other."""
        self.first, self.second = first, second
        self.white_steps = CROWDED_POWER_STEPS if first.is_crowded and second.is_crowded else POWER_STEPS
        rows = np.flatnonzero(first.view.present & second.view.present)
        mean_span = orthonormal(np.hstack([first.view.basis, second.view.basis])[rows])
        a, b = (unit_columns(residualise(one.estimates[rows], mean_span)) for one in (first, second))
        self.cross = a.T @ b
        in_white_noise = product(*([one.factor_weights, one.bulk_weights] for one in (first, second)))
        self.white_weights = [np.column_stack(side) for side in zip(*in_white_noise)]

        flipped = map(self._summaries, _flipped_cross_products(a, b, mean_span, signs[rows]))
        singular_values, axis_products = map(np.concatenate, zip(*flipped))
        self.axis_deviations = above_rounding(np.sqrt(np.square(axis_products).mean(axis=0)))
        largest_products = np.abs(axis_products / self.axis_deviations).max(axis=(1, 2), initial=0)
        null = np.column_stack([singular_values, largest_products])
        self.null_mean, self.null_deviation = null.mean(axis=0), null.std(axis=0)
        self.null = self._standardised(null).max(axis=1)

    def canonical_pairs(self, threshold: float) -> Iterator[CanonicalPair]:
        """The best pair, and further ones for as long as the one before exceeds the threshold."""
        earlier: list[CanonicalPair] = []
        while len(earlier) < min(self.cross.shape) and (not earlier or earlier[-1].statistic > threshold):
            earlier.append(self._best_pair(earlier, threshold))
            yield earlier[-1]

    def _best_pair(self, earlier: list[CanonicalPair], threshold: float) -> CanonicalPair:
        """As in CCA, it is uncorrelated with the partners in the earlier pairs, so that a signal counts only once.

        Such a constraint can only lower a statistic, so the first pair's null distribution is safe for all.
        Of the significant statistics, the one with the highest held-out correlation gives the directions: the most
        significant is often a narrow search that has caught only a part of the signal.
        """
        left_taken = np.reshape([self.cross @ pair.second for pair in earlier], (-1, self.cross.shape[0])).T
        right_taken = np.reshape([pair.first @ self.cross for pair in earlier], (-1, self.cross.shape[1])).T
        left, right = map(_avoiding, (left_taken, right_taken), self._weighted_axes)
        weighted = left.mT @ self.cross @ right
        ones = [np.ones((size, 1)) for size in self.cross.shape]
        families = zip(np.split(weighted, [self.first.ridge_weights.shape[1]]), (POWER_STEPS, self.white_steps))
        values = np.vstack([_top_singular_values(stack, ones[0], ones[1], steps) for stack, steps in families])[:, 0]
        left_axes, right_axes = map(_avoiding, (left_taken, right_taken), (self.first.prominent, self.second.prominent))
        products = left_axes.T @ self.cross @ right_axes / self.axis_deviations
        values = np.append(values, np.abs(products).max(initial=0))
        statistics = self._standardised(values)

        def directions(k: int) -> tuple[Array, Array]:
            if k < len(weighted):
                u, v = _top_singular_vectors(weighted[k])
                return unit_columns(left[k] @ u), unit_columns(right[k] @ v)
            i, j = np.unravel_index(np.abs(products).argmax(), products.shape)
            return unit_columns(left_axes[:, i] * np.sign(products[i, j])), unit_columns(right_axes[:, j])

        def held_out_correlation(k: int) -> float:
            """In the spiked model, the part of a top singular value that is no overfit."""
            first, second = pairs[k]
            return first @ self.cross @ second * np.sqrt(max(1 - (self.null_mean[k] / nonzero(values[k])) ** 2, 0))

        pairs = {k: directions(k) for k in np.flatnonzero(statistics >= min(threshold, statistics.max())).tolist()}
        return CanonicalPair(float(statistics.max()), *pairs[max(pairs, key=held_out_correlation)])

    @cached_property
    def _weighted_axes(self) -> list[Array]:
        """For each of the two views, weightings x directions x weighted axes."""
        stacks = []
        for one, white_weights in zip((self.first, self.second), self.white_weights):
            for_any_noise = one.standardised_axes * one.ridge_weights.T[:, None]
            stacks.append(np.concatenate([for_any_noise, np.eye(len(white_weights)) * white_weights.T[:, None]]))
        return stacks

    def _summaries(self, cross: Array) -> tuple[Array, Array]:
        """Of each matrix in a stack: the top singular value for each weighting, and the products of the views' axes."""
        first, second = self.first, self.second

        def on_axes(left: Array, right: Array) -> Array:
            return left.T.astype(cross.dtype) @ cross @ right.astype(cross.dtype)

        standardised = on_axes(first.standardised_axes, second.standardised_axes)
        for_any_noise = _top_singular_values(standardised, first.ridge_weights, second.ridge_weights, POWER_STEPS)
        for_white_noise = _top_singular_values(cross, self.white_weights[0], self.white_weights[1], self.white_steps)
        return np.hstack([for_any_noise, for_white_noise]), on_axes(first.prominent, second.prominent)

    def _standardised(self, statistics: Array) -> Array:
        """A statistic that no flip changes, as when nothing is weighted, is no evidence and never the largest."""
        varies = self.null_deviation > 1e-4 * self.null_mean
        return np.where(varies, (statistics - self.null_mean) / above_rounding(self.null_deviation), -np.inf)


def _flipped_cross_products(a: Array, b: Array, mean_span: Array, signs: Array) -> Iterator[Array]:
    """Stacks of a^T diag(signs) b, one matrix for each column of signs.

    Flipped directions are no longer centred. Scaling them to what centring would leave of them counts the degrees of
    freedom that the mean and the covariates take.
    """
    left, right = np.hstack([a, mean_span]).T.astype(np.float32), b.astype(np.float32)
    for draws in row_blocks((signs.shape[1], b.size), BLOCK // 4):
        products = left @ (signs.T[draws, :, None].astype(np.float32) * right)
        cross, on_mean = np.split(products, [a.shape[1]], axis=1)
        yield cross / np.sqrt((1 - np.square(on_mean).sum(axis=1, keepdims=True)).clip(LEAST_UNEXPLAINED))


def _avoiding(taken: Array, axes: Array) -> Array:
    """The axes, or each of a stack of them, restricted to combinations that are orthogonal to the `taken` columns."""
    overlaps = axes.mT @ taken
    return axes - axes @ overlaps @ np.linalg.pinv(overlaps, rtol=1e-6) if overlaps.size else axes


def _top_singular_vectors(matrix: Array) -> tuple[Array, Array]:
    _, right = linalg.eigh(matrix.T @ matrix, subset_by_index=[len(matrix.T) - 1] * 2, check_finite=False)
    return matrix @ right[:, 0], right[:, 0]


def _top_singular_values(cross: Array, left_weights: Array, right_weights: Array, steps: int) -> Array:
    """Matrices x weightings: the top singular value of each of a stack of matrices, with weighted rows and columns.

    It is a few steps of power iteration from the heaviest row. They come close for a value that stands out, and the
    test is valid however close they come, as the data and the flips get the same steps.
    """
    left_squares, right_squares = (np.square(weights).astype(cross.dtype) for weights in (left_weights, right_weights))
    heaviest = (left_squares * (np.square(cross) @ right_squares)).argmax(axis=1)
    image = np.take_along_axis(cross, heaviest[:, :, None], axis=1).mT
    for _ in range(steps):
        for matrices, squares in ((cross, right_squares), (cross.mT, left_squares)):
            weighted = squares * image
            length = np.sqrt(np.einsum("mik,mik->mk", weighted, image))
            image = matrices @ weighted / above_rounding(length)[:, None]
    return np.sqrt(np.einsum("mik,mik->mk", right_squares * image, image))
