"""The noise as the theory sees it: a law of its variance over each view's directions, and one over the samples."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from cospike.model.covariance import Covariance
from cospike.model.spec import Array


class NoiseSpectra(NamedTuple):
    """The eigenvalues s of each view's noise at large size, as nodes and weights: views x nodes."""

    values: Array
    weights: Array

    @classmethod
    def of(cls, noises: Sequence[Covariance]) -> Self:
        """A view with fewer nodes repeats its last one, without weight."""
        rules = [noise.nodes() for noise in noises]
        values, weights = np.zeros((2, len(rules), max(len(nodes) for nodes, _ in rules)))
        for z, (nodes, node_weights) in enumerate(rules):
            values[z] = nodes[-1]
            values[z, : len(nodes)], weights[z, : len(nodes)] = nodes, node_weights
        return cls(values, weights)

    @classmethod
    def white(cls, views: int) -> Self:
        return cls(np.ones((views, 1)), np.ones((views, 1)))

    @property
    def is_white(self) -> bool:
        return self.values.shape[1] == 1

    def mean(self, at_nodes: Array) -> Array:
        """For each view, the mean of a function of s."""
        return np.vecdot(at_nodes, self.weights)

    def only(self, views: list[int]) -> "NoiseSpectra":
        return NoiseSpectra(self.values[views], self.weights[views])


class SampleKinds(NamedTuple):
    """Samples differ in the precision 1 / t of their noise in each view. One that lacks a view has 0 there."""

    precisions: Array  # kinds x views
    shares: Array

    @classmethod
    def of(cls, variances: Sequence[Array], absent: Array) -> Self:
        """Sample i has entry i, modulo their number, of each view's `variances`. It lacks each view by chance."""
        in_turn = np.column_stack(np.broadcast_arrays(*variances))
        distinct, counts = np.unique(in_turn, axis=0, return_counts=True) if len(in_turn) > 1 else (in_turn, np.ones(1))
        present = np.array(list(product(*((1, 0) if share else (1,) for share in absent))))
        chances = np.where(present, 1 - absent, absent).prod(axis=1)
        precisions = present[:, None] / distinct
        return cls(precisions.reshape(-1, len(absent)), np.outer(chances, counts / counts.sum()).ravel())

    @classmethod
    def even(cls, views: int) -> Self:
        return cls(np.ones((1, views)), np.ones(1))

    @property
    def is_even(self) -> bool:
        return len(self.shares) == 1

    @property
    def together(self) -> Array:
        """L x L: the mean product of a sample's precisions in two views."""
        return self.precisions.T * self.shares @ self.precisions

    def mean(self, by_kind: Array) -> Array:
        """Over the samples, of an array whose first axis holds the kinds."""
        if self.is_even:
            return by_kind[0]
        return (self.shares @ by_kind.reshape(len(self.shares), -1)).reshape(by_kind.shape[1:])

    def only(self, views: list[int]) -> "SampleKinds":
        return SampleKinds(self.precisions[:, views], self.shares)
