"""The directions over the samples in which a view is searched for what it shares, and the ways to weight them."""

from typing import NamedTuple

import numpy as np

from cospike.fitting.constants import NARROW_DIRECTIONS
from cospike.fitting.counting.own_factors import OwnFactors, searched_directions
from cospike.fitting.counting.spiked_model import spike_of
from cospike.fitting.linking.filters import Overlaps, white_weights
from cospike.fitting.linking.lanczos import Weightings
from cospike.fitting.numerics.algebra import orthonormal, residualise
from cospike.fitting.numerics.guards import ROUNDING, unit_columns
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array


class Subspace(NamedTuple):
    """A view's principal components, from the strongest down.

    A bulk of white noise is decomposed in units of that noise. All else is decomposed in standardised units.
    """

    view: WorkingView
    own_axes: Array  # rows of Z x factors that stand out, orthonormal and on the axes that the view suggests alone
    directions: Array  # rows of Z x directions
    estimates: Array  # samples x directions: the same as posterior means, in which a noisy sample counts for less
    axes: Array  # directions x factors that stand out: the coordinates of `own_axes`
    weights: Array  # weightings x directions, for factors from the strongest down
    narrow_count: int  # so many of the weightings need only the leading directions
    bulk_weights: Array  # of each direction: zero for the factors, and rising towards the edge of the bulk

    @classmethod
    def of(cls, own: OwnFactors, rotation: Array) -> "Subspace":
        """`rotation` acts on the prominent factors."""
        view, rank = own.view, own.scores.shape[1]
        own_axes = own.scores[:, : own.prominent] @ rotation
        bulk_size = searched_directions(view) - rank
        directions = np.hstack([own.scores, own.following.vectors[:, :bulk_size]])
        size = directions.shape[1]
        axes = np.pad(rotation, ((0, size - own.prominent), (0, 0)))
        if not size:
            return cls(view, own_axes, directions, directions, axes, np.empty((0, 0)), 0, np.empty(0))

        eigenvalues = np.concatenate([own.eigenvalues, own.following.values])
        estimates = _posterior_means(view, directions, eigenvalues[:size])
        standardised = slice(size if own.has_background else rank)  # all directions but a white bulk
        axis_estimates = estimates @ axes
        values, change = _standardised_components(view, directions[:, standardised], estimates[:, standardised])
        eigenvalues[standardised] = values * eigenvalues[standardised].sum() / values.sum()
        for scores in (directions, estimates):
            scores[:, standardised] = scores[:, standardised] @ change
        axes[standardised] = unit_columns(estimates[:, standardised].T @ axis_estimates)

        overlaps = Overlaps(eigenvalues, size, view.free_samples, view.shape[1])
        bulk_weights = np.pad(white_weights(eigenvalues[rank:size]), (rank, 0))
        weights, narrow_count = _ladder(overlaps, own.prominent)
        if size > NARROW_DIRECTIONS and bulk_weights.any() and not own.has_background:
            weights = np.vstack([weights, bulk_weights])
        return cls(view, own_axes, directions, unit_columns(estimates), axes, weights, narrow_count, bulk_weights)

    def weightings(self, taken: Array) -> list[Weightings]:
        """For directions that are orthogonal to the `taken` ones. The narrow ones are apart, as they cost less."""
        narrow, wide = np.split(self.weights.astype(np.float32), [self.narrow_count])
        return [Weightings.of(weights, taken) for weights in (narrow[:, :NARROW_DIRECTIONS], wide) if weights.size]


def _posterior_means(view: WorkingView, directions: Array, eigenvalues: Array) -> Array:
    """The samples' scores on these principal components, centred. They are shrunk relative to a typical sample's."""
    signal = spike_of(eigenvalues, view.free_samples, view.shape[1]).strength2
    weights = view.weights[:, None]
    shrinkage = weights * (1 + signal) / (1 + weights * signal)
    return residualise(shrinkage * view.unweighted(directions), orthonormal(view.basis))


def _standardised_components(view: WorkingView, directions: Array, estimates: Array) -> tuple[Array, Array]:
    """The eigenvalues of the denoised and standardised view, and the matrix from the estimates to its components.

    To a shared factor, the view's other factors are noise too, and often the larger part. The noise that is learnt
    for samples and features is only what they leave. In its units, the factors on a few quiet features would come
    first, and the least weighted samples would rule every comparison.
    """
    loadings = view.noise[:, None] * view.backproject(directions)
    gram = loadings.T @ loadings
    root = np.linalg.cholesky(gram + ROUNDING * np.trace(gram) * np.eye(len(gram)))
    denoised = estimates @ root
    values, axes = np.linalg.eigh(denoised.T @ denoised)
    values = values[::-1].clip(ROUNDING * values.max(initial=0))
    return values, root @ axes[:, ::-1] / np.sqrt(values)


def _ladder(overlaps: Overlaps, prominent: int) -> tuple[Array, int]:
    """The weightings for factors of any strength, and how many of them need only the leading directions."""
    size = len(overlaps.strengths)
    edge = min(prominent, size - 1)
    places = overlaps.distinct_places(edge)
    return overlaps.weights(places).T, places.index(edge) if size > NARROW_DIRECTIONS else len(places)
