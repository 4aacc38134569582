"""Samples that were measured alike share one posterior covariance of their scores."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from cospike.fitting.algebra import slices_of, times
from cospike.fitting.view import View
from cospike.model.spec import Array

COARSE, FINE = 2.0, 2 ** (1 / 6)
"""Weights are rounded to powers of these, so that patterns are few: while AMP iterates, and for a result."""


def rounded(weights: Array, step: float) -> Array:
    return (weights > 0) * step ** np.round(np.log(weights.clip(1e-300)) / np.log(step))


class Patterns:
    """The sets of rows that have equal keys."""

    def __init__(self, keys: Array) -> None:
        _, self.first, self.index, self.sizes = np.unique(
            keys, axis=0, return_index=True, return_inverse=True, return_counts=True
        )
        self.members = np.split(np.argsort(self.index, kind="stable"), np.cumsum(self.sizes)[:-1])

    @classmethod
    def of_samples(cls, views: Sequence[View]) -> Self:
        """With missing cells, every sample is a pattern of its own, in the samples' order."""
        if any(view.mask is not None for view in views):
            return cls(np.arange(views[0].shape[0]))
        return cls(np.column_stack([view.weights for view in views]))

    def __len__(self) -> int:
        return len(self.first)

    def apply(self, matrices: Array, rows: Array) -> Array:
        """Each row times its pattern's symmetric matrix."""
        if len(self) == len(rows):
            return times(matrices, rows[self.first])[self.index]
        product = np.empty_like(rows)
        for matrix, members in zip(matrices, self.members):
            product[members] = rows[members] @ matrix
        return product

    def mean(self, matrices: Array) -> Array:
        """The mean over all rows, of a matrix for each pattern."""
        return np.tensordot(self.sizes / self.sizes.sum(), matrices, 1)

    def precisions(self, views: Sequence[View], loadings: Sequence[Array]) -> Array:
        """Patterns x K x K: what the views tell of a sample's scores, block by block."""
        sizes = [W.shape[1] for W in loadings]
        A = np.zeros((len(self), sum(sizes), sum(sizes)))
        for view, W, block in zip(views, loadings, slices_of(sizes)):
            A[:, block, block] = view.weights[self.first, None, None] * view.sample_grams(W)
        return A
