"""A fit as it is reported: components, in each feature's own units and with a fixed sign."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cospike.fitting.axes.mixing import Mixing
from cospike.fitting.axes.ordering import ComponentOrder, by_component, order_components
from cospike.fitting.axes.pairing import Pairing
from cospike.fitting.axes.signs import choose_signs
from cospike.fitting.axes.view_factors import ViewFactors
from cospike.fitting.inference.joint_amp import Posterior
from cospike.model.spec import Array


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
