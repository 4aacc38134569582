"""The directions over the samples in which a view is searched for what it shares, and the ways to weight them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cospike.fitting.counting.own_factors import OwnFactors, searched_directions
from cospike.fitting.counting.spiked_model import spike_of
from cospike.fitting.linking.lanczos import Weightings
from cospike.fitting.numerics.algebra import ROUNDING, nonzero, orthonormal, residualise, unit_columns
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array

SPECTRUM_BLUR = 0.3
"""A spectrum is smoothed over this share of each eigenvalue. Its transforms have a pole at every one."""
LINK_PRECISION = 1.0
"""What a link adds to the precision of a score: c^2 / (1 - c^2), for a correlation c of about 0.7."""
BULK_POLE = 1.3
"""In white noise, a factor just below the threshold overlaps with an eigenvector as 1 / (pole - eigenvalue). This is
the pole that is assumed, relative to the edge."""
STRENGTH_STEP, RANK_STEP = 2.5, 1.5
"""Each weighting is for a factor that is so many times weaker than the last, and peaks so many times further down the
spectrum. A factor in between is served nearly as well by either."""
NARROW_DIRECTIONS = 48
"""The weighting for a factor that stands out takes only so many leading directions."""


# Where in a view's spectrum a factor lies, whatever the noise, and the weights that a search for it should use.
#
# Add a factor of strength t and with random loadings to any noise. Its scores then overlap with the principal component
# of eigenvalue x, relative to a random direction, by
#
#     a(x) = (1 + t x |G(x)|^2 samples / features) / |1 - t D(x)|^2,        D(x) = x G(x) H(x)
#
# G and H are the Stieltjes transforms of the spectrum over the samples and over the features (Benaych-Georges and
# Nadakuditi, 2012). The view's own eigenvalues give both. The overlap peaks where D = 1 / t: at the factor's own
# eigenvalue if it stands out, at the edge of white noise if it does not, and well inside the spectrum of correlated
# noise. PLS and CCA weight the components by their variance alone, and so cannot follow that peak.


class Overlaps:
    """The expected overlaps of a factor with a view's leading principal components."""

    def __init__(self, eigenvalues: Array, leading: int, samples: int, features: int) -> None:
        """`eigenvalues` are all that are not zero, from the largest down."""
        x = eigenvalues[:leading] * (1 + 1j * SPECTRUM_BLUR)
        poles = np.sum(1 / (x[:, None] - eigenvalues), axis=1)
        G, H = ((poles + max(side - len(eigenvalues), 0) / x) / side for side in (samples, features))
        self._transform = x * G * H
        self._spread = np.abs(x * G**2) * samples / features
        self.strengths = 1 / np.abs(self._transform)  # of a factor whose overlap peaks at each component

    def weights(self, places: list[int]) -> Array:
        """Components x places: the weights for a factor that peaks at each of those components.

        A squared weight is the variance of the factor's score along the component, once another view holds it too.
        """
        t = self.strengths[places]
        inverse_overlaps = np.abs(1 - t * self._transform[:, None]) ** 2 / (1 + t * self._spread[:, None])
        return (LINK_PRECISION + inverse_overlaps) ** -0.5

    def distinct_places(self, edge: int) -> list[int]:
        """The first component, those on both sides of the noise's `edge`, and all that need clearly other weights."""
        above, below = reversed(range(edge)), range(edge, len(self.strengths))
        return sorted({0, *self._steps(above), *self._steps(below)})

    def _steps(self, places: Iterable[int]) -> list[int]:
        kept: list[int] = []
        for place in places:
            if not kept or self._are_distinct(kept[-1], place):
                kept.append(place)
        return kept

    def _are_distinct(self, first: int, second: int) -> bool:
        strengths, ranks = self.strengths[[first, second]], (first + 1, second + 1)
        return max(strengths) >= STRENGTH_STEP * min(strengths) and max(ranks) >= RANK_STEP * min(ranks)


def white_weights(bulk: Array) -> Array:
    """The weights of the bulk's eigenvalues for a factor just below the threshold of white noise.

    There the overlap is known in closed form. It peaks at the edge more sharply than a smoothed spectrum shows.
    """
    return np.sqrt(bulk / nonzero(BULK_POLE * bulk.max(initial=0) - bulk))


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
