"""The order in which components are reported."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cospike.fitting.axes.pairing import Pairing
from cospike.fitting.constants import HANDFUL, SAMPLES_PER_HANDFUL
from cospike.fitting.numerics.guards import unit_columns
from cospike.fitting.rotation.objective import Component, RotationObjective
from cospike.model.spec import Array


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
