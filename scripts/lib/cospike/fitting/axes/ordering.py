"""The order in which components are reported."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cospike.fitting.axes.pairing import Pairing
from cospike.fitting.axes.rotation import Component, RotationObjective
from cospike.fitting.constants import HANDFUL, SAMPLES_PER_HANDFUL
from cospike.fitting.numerics.guards import unit_columns
from cospike.model.spec import Array


class ComponentOrder(NamedTuple):
    """The reported components in their order. Each array is components x views."""

    factors: Array  # the place of the factor in its view, or -1 where the view has no part
    is_real: Array  # whether that factor is beyond chance
    is_shared: Array
    listed: int  # the rows after these are background


def order_components(pairing: Pairing, scores: Sequence[Array], is_count_fixed: bool) -> ComponentOrder:
    """Shared components come first, then private ones, each by their variance. Those that live in a handful of
    samples follow, and last the background. `scores` are those of each view's factors.

    If the count is fixed, every view instead has a part in each component, for as long as its factors last.
    """
    variances = [np.mean(view.standardised**2, axis=0) for view in pairing.objective.loadings]
    ranks, factor_counts = list(map(len, variances)), [view.shape[1] for view in scores]
    shared = _shared_by_variance(pairing.objective, variances)[: max(factor_counts) if is_count_fixed else None]
    taken = {member for component in shared for member in component.items()}
    private = [(z, k) for z, rank in enumerate(ranks) for k in range(rank) if (z, k) not in taken]
    private.sort(key=lambda member: -variances[member[0]][member[1]])
    rest = [(z, k) for z, rank in enumerate(ranks) for k in range(rank, factor_counts[z])]

    count = max(factor_counts) if is_count_fixed else len(shared) + len(private) + len(rest)
    factors = np.full((count, len(ranks)), -1)
    for k, component in enumerate(shared):
        factors[k, list(component)] = list(component.values())
    is_shared = factors >= 0
    for k, (z, factor) in enumerate([*private, *rest], start=len(shared)):
        factors[np.argmax(factors[:, z] < 0) if is_count_fixed else k, z] = factor
    is_real = (factors >= 0) & (factors < ranks)

    is_local = np.column_stack(
        [np.append(in_few_samples(view), True)[column] for view, column in zip(scores, factors.T)]
    )
    place = -np.pad(variances[0], (0, count + 1))[factors[:, 0]] if is_count_fixed else np.arange(count)
    rows = np.lexsort((place, (is_local | ~is_real).all(axis=1), ~is_real.any(axis=1)))
    listed = count if is_count_fixed else count - len(rest)
    return ComponentOrder(factors[rows], is_real[rows], is_shared[rows], listed)


def in_few_samples(scores: Array) -> Array:
    """For each column, whether it lives in a handful of samples, by its participation ratio."""
    squares = np.square(unit_columns(scores))
    return np.square(squares).sum(axis=0) > 1 / min(HANDFUL, len(scores) / SAMPLES_PER_HANDFUL)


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
