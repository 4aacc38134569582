"""Where AMP starts: each view's scores and loadings, shrunk as the spiked model prescribes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cospike.fitting.constants import FEATURES_PER_FACTOR
from cospike.fitting.counting.own_factors import OwnFactors
from cospike.fitting.counting.spiked_model import spike_of
from cospike.fitting.inference.loadings import FixedLoadings, GaussianLoadings
from cospike.fitting.linking.link import ComponentSpan, RevealedFactor
from cospike.fitting.numerics.algebra import (
    above_rounding,
    main_span,
    orthonormal,
    principal_axes,
    residualise,
    unit_columns,
)
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array

LEAST_OUTCOME_NOISE = 0.1
"""Of an outcome's variance. A link explains more of it in the fitted samples than it would in others."""


class ViewStart(NamedTuple):
    """The components come first. After them stand the background, or the factors that fill up a fixed number."""

    scores: Array  # samples x factors
    loadings: GaussianLoadings


class _FirstGuess(NamedTuple):
    """Posterior means of a unit-variance score and of its loadings, and the loadings' posterior variance."""

    v: Array
    w: Array
    variance: float


def start_of(own: OwnFactors, span: ComponentSpan, count: int, rng: np.random.Generator) -> ViewStart:
    """The view gets at least `count` factors. Where too few are significant, the next strongest fill that up."""
    view = own.view
    if own.has_background:
        return _with_background(own, span, count, rng)
    guesses = [_from_principal_component(view, u) for u in own.scores.T]
    guesses += [_from_link(view, own.scores, factor) for factor in span.revealed]
    fillers = _next_directions(own, span.spare, span.scores, count - len(guesses), rng)
    guesses += [_from_principal_component(view, u) for u in fillers.T]
    V = np.reshape([guess.v for guess in guesses], (-1, view.shape[0])).T
    W = np.reshape([guess.w for guess in guesses], (-1, view.shape[1])).T
    return ViewStart(V, GaussianLoadings(W, np.diag([guess.variance for guess in guesses])[None]))


def with_noise_beside_links(own: OwnFactors, span: ComponentSpan, is_outcome: bool) -> OwnFactors:
    """The view with the noise that its links leave, if it is an outcome or has too few features to tell its own.

    By itself, such a view took the factors that the links reveal for noise. AMP would find nothing left for them.
    """
    view = own.view
    is_too_narrow = span.scores.shape[1] * FEATURES_PER_FACTOR > view.shape[1] and not own.has_background
    if not (span.revealed and (is_outcome or is_too_narrow)):
        return own
    partners = np.column_stack([factor.partner for factor in span.revealed]) * view.present[:, None]
    partners = orthonormal(residualise(view.centre(partners), own.scores))
    residual = view.column_squares() - np.square(view.backproject(own.scores)).sum(axis=1)
    explained = np.square(view.backproject(partners)).sum(axis=1) / above_rounding(residual)
    return own._replace(view=view.with_noise(view.noise * np.sqrt((1 - explained).clip(LEAST_OUTCOME_NOISE))))


def _next_directions(
    own: OwnFactors, spare: Sequence[Array], known: Array, count: int, rng: np.random.Generator
) -> Array:
    """Rows of Z x `count`: first the `spare` scores, then principal components, and random ones as a last resort."""
    if count <= 0:
        return known[:, :0]
    likeliest = np.column_stack([*spare, own.following.vectors])[:, :count]
    last_resort = rng.standard_normal((len(known), count - likeliest.shape[1]))
    return residualise(np.hstack([likeliest, last_resort]), known)


def _with_background(own: OwnFactors, span: ComponentSpan, count: int, rng: np.random.Generator) -> ViewStart:
    """AMP takes the noise to be white, and would draw a weak component towards the background. So the loadings of a
    view with correlated noise are the regression on its scores, and stay so.
    """
    view, components = own.view, span.scores.shape[1]
    background = main_span(residualise(own.scores, span.scores))
    known = np.hstack([span.scores, background])
    fillers = np.linalg.qr(_next_directions(own, (), known, count - known.shape[1], rng))[0]
    parts = (span.scores, background, fillers)
    directions = np.hstack([part @ principal_axes(view.backproject(part)) for part in parts])
    products = view.backproject(directions)
    eigenvalues, axes = np.linalg.eigh(products.T @ products)
    samples, features = view.free_samples, view.shape[1]
    theta2, cs2_w, cs2_v = spike_of(eigenvalues, samples, features)
    V = view.unweighted(directions) @ (axes * np.sqrt(samples * cs2_v)) @ axes.T
    W = unit_columns(products @ axes) * np.sqrt(theta2 * cs2_w) @ axes.T
    covariance = axes * (theta2 * (1 - cs2_w) / features) @ axes.T
    return ViewStart(V, FixedLoadings(W, covariance[None], V, components))


def _from_link(view: WorkingView, known: Array, factor: RevealedFactor) -> _FirstGuess:
    if factor.is_joint:
        return _from_principal_component(view, residualise(factor.direction + factor.partner, known))
    return _from_other_view(view, unit_columns(residualise(view.centre(factor.partner * view.present), known)))


def _from_principal_component(view: WorkingView, direction: Array) -> _FirstGuess:
    """The guess for a direction over the samples that was chosen for the view's own variance along it."""
    u = unit_columns(view.centre((direction * view.present)[:, None]))
    product = view.backproject(u)[:, 0]
    samples, features = view.free_samples, view.shape[1]
    theta2, cs2_w, cs2_v = map(float, spike_of(product @ product, samples, features))
    v = view.unweighted(u)[:, 0] * np.sqrt(samples * cs2_v)
    return _FirstGuess(v, unit_columns(product) * np.sqrt(theta2 * cs2_w), theta2 * (1 - cs2_w) / features)


def _from_other_view(view: WorkingView, u: Array) -> _FirstGuess:
    """The regression on a score that owes nothing to this view's noise, and is taken to be half right."""
    product = view.backproject(u[:, None])[:, 0]
    features, squared_length = view.shape[1], view.free_samples / 2
    excess = max(product @ product - features, np.sqrt(features))
    shrinkage = excess / (excess + features)
    v = view.unweighted(u[:, None])[:, 0] * np.sqrt(squared_length)
    return _FirstGuess(v, product * shrinkage / np.sqrt(squared_length), shrinkage / squared_length)
