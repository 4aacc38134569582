"""A fit as it is reported: components, in each feature's own units and with a fixed sign."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cospike.fitting.axes.mixing import Mixing
from cospike.fitting.axes.pairing import Pairing
from cospike.fitting.axes.view_factors import ViewFactors
from cospike.fitting.inference.joint_amp import Posterior
from cospike.fitting.numerics.algebra import unit_columns
from cospike.fitting.rotation.objective import Component, RotationObjective
from cospike.model.spec import Array

CLEAR_LEAN, LEAN_ERRORS = 0.75, 4.0
"""Loadings lean to one side if that holds this share of their summed sizes, and so many standard errors."""
HANDFUL, SAMPLES_PER_HANDFUL = 8, 8
"""A component is listed last if it lives in fewer samples than this, and than this part of all. A Gaussian score
lives in a third of the samples."""


# The order in which components are reported.


class ComponentOrder(NamedTuple):
    """The reported components in their order. Each array is components x views."""

    factors: Array  # the place of the factor in its view, or -1 where the view has no part
    is_real: Array  # whether that factor is beyond chance
    is_shared: Array
    listed: int  # the rows after these are background, or beyond a fixed count


def order_components(pairing: Pairing, scores: Sequence[Array], count: int | None) -> ComponentOrder:
    """Shared components come first, then private ones, each by their variance. Those that live in a handful of
    samples follow, and last the background. `scores` are those of each view's factors.

    With a `count`, so many are listed, and every view has a part in each for as long as its factors last.
    """
    variances = [np.mean(view.standardised**2, axis=0) for view in pairing.objective.loadings]
    ranks = list(map(len, variances))
    shared = _shared_by_variance(pairing.objective, variances)
    taken = {member for component in shared for member in component.items()}
    private = [(z, k) for z, rank in enumerate(ranks) for k in range(rank) if (z, k) not in taken]
    private.sort(key=lambda member: -variances[member[0]][member[1]])
    is_local = list(map(in_few_samples, scores))
    real = [*shared, *({z: k} for z, k in private)]
    real.sort(key=lambda component: all(is_local[z][k] for z, k in component.items()))
    rest = [{z: k} for z, rank in enumerate(ranks) for k in range(rank, scores[z].shape[1])]

    factors = np.full((len(real) + len(rest), len(ranks)), -1)
    is_shared = np.zeros(factors.shape, bool)
    for component in (*real, *rest):
        views = list(component)
        is_free = factors[:, views[0]] < 0 if count and len(views) == 1 else (factors < 0).all(axis=1)
        row = is_free.argmax()
        factors[row, views] = list(component.values())
        is_shared[row, views] = len(views) > 1
    is_used = (factors >= 0).any(axis=1)
    is_real = (factors >= 0) & (factors < ranks)
    return ComponentOrder(factors[is_used], is_real[is_used], is_shared[is_used], count or len(real))


def in_few_samples(scores: Array) -> Array:
    """For each column, whether it lives in a handful of samples, by its participation ratio."""
    squares = np.square(unit_columns(scores))
    return np.square(squares).sum(axis=0) * min(HANDFUL, len(scores) / SAMPLES_PER_HANDFUL) > 1


def _shared_by_variance(objective: RotationObjective, variances: Sequence[Array]) -> list[Component]:
    """The shared components, by the variance that their closest partners account for."""
    correlations = objective.component_correlations(objective.correlation)
    closest = np.square(np.where(np.eye(len(variances), dtype=bool), 0, correlations)).max(axis=2)

    def shared_variance(k: int) -> float:
        return sum(closest[k, z] * variances[z][factor] for z, factor in objective.components[k].items())

    return [objective.components[k] for k in sorted(range(len(closest)), key=shared_variance, reverse=True)]


def by_component(sigma: Array, blocks: Sequence[slice], reported: ComponentOrder, signs: Array) -> Array:
    """The scores' covariance in the reported order. A score that does not exist has variance 1 and no correlation."""
    starts = [block.start for block in blocks]
    places = np.where(reported.factors >= 0, reported.factors + starts, -1).ravel()
    covariance = np.pad(sigma, (0, 1))[np.ix_(places, places)] * np.outer(signs, signs)
    np.fill_diagonal(covariance, 1)
    return covariance.clip(-1, 1)


@dataclass(frozen=True)
class Components:
    """The fields are `MultiViewAMP`'s attributes, which its docstring explains."""

    loadings: list[Array]
    loadings_std: list[Array]
    scores: list[Array]
    scores_std: list[Array]
    noise_scale: list[Array]
    correlation: Array
    strength: Array
    sparsity: Array
    accuracy: Array
    loading_accuracy: Array
    explained_variance_ratio: Array
    shared: Array
    detected: Array
    rank: Array
    indistinct: list[list[int]]


class AllFactors(NamedTuple):
    """The components and after them the background, as new samples need them."""

    loadings: list[Array]  # in the units in which the view was fitted
    noise: list[Array]
    covariance: Array  # of all scores, factor by factor
    separation: Array  # components x views: the share of a component that is not mixed up with the others
    places: Array  # components x views: each one's place among the view's factors, or -1 where it has no part
    fields: list[Array]  # samples x factors: what a view tells of a sample, as if the loadings had not seen it


def describe_components(
    by_view: Sequence[ViewFactors],
    posterior: Posterior,
    pairing: Pairing,
    mixing: Mixing,
    fixed_count: int | None,
) -> tuple[Components, AllFactors]:
    """The posterior must lie on the pairing's axes."""
    order = order_components(pairing, [view.scores.mean for view in by_view], fixed_count)
    signs = choose_signs([view.loadings.mean for view in by_view], posterior, order)
    count, listed = len(order.factors), slice(order.listed)
    is_real = order.is_real[listed]

    def columns(by_factor: Sequence[Array], rows: slice = listed) -> list[Array]:
        """From each view's factors to the components, with zeros where the view has no part."""
        padded = (np.concatenate([array, np.zeros((*array.shape[:-1], 1))], axis=-1) for array in by_factor)
        return [array[..., factors] for array, factors in zip(padded, order.factors[rows].T)]

    def signed(by_factor: Sequence[Array], rows: slice = listed) -> list[Array]:
        return [array * sign for array, sign in zip(columns(by_factor, rows), signs[rows].T)]

    def table(by_factor: Sequence[Array]) -> Array:
        return np.column_stack(columns(by_factor))

    correlation = by_component(posterior.correlation, posterior.blocks, order, signs)
    explained = table([view.explained_variance for view in by_view]) * is_real
    alike = {_reported_places(order, [pairing.components[k] for k in members]) for members in mixing.alike}
    components = Components(
        loadings=signed([view.in_own_units(view.loadings.mean) for view in by_view]),
        loadings_std=columns([view.in_own_units(view.loadings.std) for view in by_view]),
        scores=signed([view.scores.mean for view in by_view]),
        scores_std=columns([view.scores.std for view in by_view]),
        noise_scale=[view.noise for view in by_view],
        correlation=np.einsum("kzky->kzy", correlation.reshape(count, len(by_view), count, len(by_view)))[
            listed
        ].copy(),
        strength=table([np.sqrt(view.fitted_loadings.power.sum(axis=0)) for view in by_view]),
        sparsity=np.where(order.factors[listed] >= 0, table([W.share for W in posterior.loadings]), 1),
        accuracy=table([view.scores.accuracy for view in by_view]) * is_real,
        loading_accuracy=table([view.loadings.accuracy for view in by_view]) * is_real,
        explained_variance_ratio=explained / explained.sum(axis=0).clip(1),
        shared=order.is_shared[listed],
        detected=is_real.sum(axis=1) > 0,
        rank=is_real.sum(axis=0),
        indistinct=sorted(list(places) for places in alike if places),
    )
    factors = AllFactors(
        loadings=signed([view.in_fitted_units(view.fitted_loadings.mean) for view in by_view], slice(None)),
        noise=[view.fitted_noise for view in by_view],
        covariance=by_component(posterior.sigma, posterior.blocks, order, signs),
        separation=np.where(is_real, table([view.scores.mixing.diagonal() for view in by_view]), 1),
        places=np.where(is_real, order.factors[listed], -1),
        fields=signed([view.fields for view in by_view], slice(None)),
    )
    return components, factors


def with_outcomes_as_measured(components: Components, outcomes: Sequence[int]) -> Components:
    """The correlations and accuracies of an outcome, as those of the values that it has.

    An outcome is too narrow to tell its own noise from a weaker link, and the data fix only their product. So nothing
    is stated of a score behind it. With a strength theta, that score is theta^2 / (1 + theta^2) of what was measured.
    """
    shares = np.ones_like(components.strength)
    shares[:, outcomes] = 1 - 1 / (1 + components.strength[:, outcomes] ** 2)
    correlation = np.sqrt(shares[:, :, None] * shares[:, None, :]) * components.correlation
    views = np.arange(len(components.rank))
    correlation[:, views, views] = components.correlation[:, views, views]
    return replace(components, correlation=correlation, accuracy=shares * components.accuracy)


def _reported_places(order: ComponentOrder, components: Sequence[dict[int, int]]) -> tuple[int, ...]:
    """Where these components are listed. One beyond a fixed count has no place, so a set may have one member."""
    members = (next(iter(component.items())) for component in components)
    rows = {int(np.argmax(order.factors[:, z] == factor)) for z, factor in members}
    return tuple(row for row in sorted(rows) if row < order.listed)


# The sign of each component in each view. The data leave it free, and with it the sign of its correlations.


def choose_signs(loadings: Sequence[Array], posterior: Posterior, reported: ComponentOrder) -> Array:
    """The signs, components x views.

    The first view's largest loading, relative to its noise, is made positive. Another view is made to correlate
    positively with the first, unless the loadings of both clearly lean to one side: then its side is made positive.
    Only between two such views does a negative correlation mean anything.
    """
    count, L = reported.factors.shape
    signs = np.ones((count, L))
    correlation = by_component(posterior.sigma, posterior.blocks, reported, signs).reshape(count, L, count, L)
    for k, factors in enumerate(reported.factors):
        first = int(np.argmax(reported.is_real[k] * 1 + (factors >= 0)))
        columns = {z: loadings[z][:, factor] for z, factor in enumerate(factors) if factor >= 0}
        largest = columns[first][np.abs(columns[first]).argmax()]
        first_leans = _lean_clearly(columns[first])
        for z, w in columns.items():
            leans = z != first and first_leans and _lean_clearly(w)
            signs[k, z] = -1 if (w.sum() if leans else largest * correlation[k, first, k, z]) < 0 else 1
    return signs


def _lean_clearly(loadings: Array) -> bool:
    """Among many features a faint lean is beyond chance too, and no reason to set a view against the others."""
    is_beyond_chance = abs(loadings.sum()) > LEAN_ERRORS * np.linalg.norm(loadings)
    heavier_side = max(loadings.clip(min=0).sum(), -loadings.clip(max=0).sum())
    return bool(is_beyond_chance and heavier_side > CLEAR_LEAN * np.abs(loadings).sum())
