"""The directions over the samples in which a view is searched for what it shares, and the ways to weight them."""

from typing import NamedTuple

import numpy as np

from cospike.fitting.constants import BULK_POLE, LEADING_COUNTS, SEARCH_PENALTIES, SEARCHED_DIRECTIONS
from cospike.fitting.counting.own_factors import OwnFactors
from cospike.fitting.counting.spiked_model import spike_of
from cospike.fitting.numerics.guards import nonzero
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array


class Subspace(NamedTuple):
    """A view's leading principal components, in units of its noise. Its factors come first, and then the bulk."""

    view: WorkingView
    is_crowded: bool  # whether its noise is white, and it has more directions than are searched
    directions: Array  # rows of Z x directions, orthonormal
    estimates: Array  # samples x directions: the same as posterior means, in which a noisy sample counts for less
    prominent: Array  # directions x factors that stand out: their coordinates, on the axes that the view suggests
    bulk_weights: Array  # of each direction: zero for the factors, and rising towards the edge of the bulk
    standardised_axes: Array  # directions x directions: the principal axes of the standardised features
    ridge_weights: Array  # those axes x weightings

    @classmethod
    def of(cls, own: OwnFactors, own_axes: Array, beyond_factors: bool = True) -> "Subspace":
        """`own_axes` rotate the prominent factors. Without `beyond_factors`, the bulk is not searched."""
        view, rank = own.view, own.scores.shape[1]
        most = min(SEARCHED_DIRECTIONS, max(view.free_samples // 2, 1))
        bulk_size = max(most - rank, own.surplus) if beyond_factors else 0
        directions = np.hstack([own.scores, own.following.vectors[:, :bulk_size]])
        loadings = view.backproject(directions)
        eigenvalues = np.square(loadings).sum(axis=0)

        signal_to_noise = view.weights[:, None] * spike_of(eigenvalues, view.free_samples, view.shape[1]).strength2
        estimates = view.unweighted(directions) * signal_to_noise / (1 + signal_to_noise)
        prominent = np.pad(own_axes, ((0, len(eigenvalues) - own.prominent), (0, 0)))
        bulk = eigenvalues[rank:]
        bulk_weights = np.pad(np.sqrt(bulk / nonzero(BULK_POLE * bulk.max(initial=0) - bulk)), (rank, 0))

        standardised = view.noise[:, None] * loadings
        squares, axes = np.linalg.eigh(standardised.T @ standardised)
        variances = squares[::-1].clip(0) / max(view.free_samples, view.shape[1])
        is_crowded = len(eigenvalues) >= SEARCHED_DIRECTIONS and not own.has_background
        return cls(
            view, is_crowded, directions, estimates, prominent, bulk_weights, axes[:, ::-1], _ridge_weights(variances)
        )

    @property
    def factor_weights(self) -> Array:
        """Of each direction: 1 for a factor that stands out, and otherwise 0."""
        return np.linalg.norm(self.prominent, axis=1)


def _ridge_weights(variances: Array) -> Array:
    """Principal axes x weightings: those of ridge CCA for each penalty, and of CCA on the leading axes."""
    by_penalty = np.sqrt(variances[:, None] / (variances[:, None] + np.array(SEARCH_PENALTIES)))
    by_count = np.arange(len(variances))[:, None] < np.array(LEADING_COUNTS)
    return np.hstack([by_penalty, by_count])
