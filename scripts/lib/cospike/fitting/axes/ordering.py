"""The order in which components are reported."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cospike.fitting.axes.pairing import Pairing
from cospike.fitting.axes.rotation import Component
from cospike.model.spec import Array


class ComponentOrder(NamedTuple):
    """The reported components in their order. Each field is components x views."""

    factors: Array  # the place of the factor in its view, or -1 where the view has no part
    is_real: Array  # whether that factor is beyond chance
    is_shared: Array


def order_components(pairing: Pairing, count: int | None) -> ComponentOrder:
    """Shared components come first, each kind by its variance. With a `count`, every view has a part in that many."""
    objective = pairing.objective
    variances = [np.mean(view.standardised**2, axis=0) for view in objective.loadings]

    def variance(component: Component) -> float:
        return sum(variances[z][factor] for z, factor in component.items())

    def shared_variance(k: int) -> float:
        closest = np.square(np.where(np.eye(len(variances), dtype=bool), 0, component_correlations[k])).max(axis=1)
        return sum(closest[z] * variances[z][factor] for z, factor in objective.components[k].items())

    component_correlations = objective.component_correlations(objective.correlation)
    order = sorted(range(len(objective.components)), key=shared_variance, reverse=True)
    shared = [objective.components[k] for k in order[:count]]
    taken = {member for component in shared for member in component.items()}
    private = [{z: k} for z, view in enumerate(variances) for k in range(len(view)) if (z, k) not in taken]
    private.sort(key=variance, reverse=True)

    factors = np.full((count or len(shared) + len(private), len(variances)), -1)
    for k, component in enumerate(shared if count else shared + private):
        factors[k, list(component)] = list(component.values())
    is_shared = (factors >= 0) & (np.arange(len(factors)) < len(shared))[:, None]
    if count:
        for z, view in enumerate(variances):
            left = [component[z] for component in private if z in component]
            factors[factors[:, z] < 0, z] = [*left, *range(len(view), count)]
    is_real = (factors >= 0) & (factors < list(map(len, variances)))
    if not count:
        return ComponentOrder(factors, is_real, is_shared)
    in_first_view = np.pad(variances[0], (0, count))[factors[:, 0]]
    rows = np.lexsort((-in_first_view, ~is_real.any(axis=1)))
    return ComponentOrder(factors[rows], is_real[rows], is_shared[rows])


def by_component(sigma: Array, blocks: Sequence[slice], reported: ComponentOrder, signs: Array) -> Array:
    """The scores' covariance in the reported order. A score that does not exist has variance 1 and no correlation."""
    starts = [block.start for block in blocks]
    places = np.where(reported.factors >= 0, reported.factors + starts, -1).ravel()
    covariance = np.pad(sigma, (0, 1))[np.ix_(places, places)] * np.outer(signs, signs)
    np.fill_diagonal(covariance, 1)
    return covariance.clip(-1, 1)
