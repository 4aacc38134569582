"""The linking stage: from what each view shows alone to the components of all views."""

from collections.abc import Sequence

import numpy as np

from cospike.fitting.axes.rotation import rotate_alone
from cospike.fitting.constants import MOST_COMPONENTS
from cospike.fitting.counting.own_factors import OwnFactors
from cospike.fitting.counting.sign_flips import SignFlips
from cospike.fitting.linking.search import search_links
from cospike.fitting.linking.spans import Linking, component_spans
from cospike.fitting.linking.subspaces import Subspace
from cospike.model.spec import Array


def link_views(
    own: Sequence[OwnFactors], limits: Sequence[int], is_count_fixed: bool, flips: SignFlips
) -> tuple[Linking, float]:
    """Each view's components, up to its limit, and the p-value of the views' independence.

    The p-value does not depend on a fixed count of components. But if that leaves a view no room, only links with
    the factors that it has can make a component shared.
    """
    own_axes = list(map(_own_axes, own))
    subspaces = list(map(Subspace.of, own, own_axes))
    links, link_pvalue = search_links(subspaces, flips)
    has_room = [found.scores.shape[1] < limit for found, limit in zip(own, limits)]
    if links and is_count_fixed and not all(has_room):
        subspaces = list(map(Subspace.of, own, own_axes, has_room))
        links = search_links(subspaces, flips).links
    if not is_count_fixed:
        limits = [
            MOST_COMPONENTS if found.has_background else max(MOST_COMPONENTS, limit)
            for found, limit in zip(own, limits)
        ]
    return component_spans(subspaces, links, limits), link_pvalue


def _own_axes(own: OwnFactors) -> Array:
    view = own.view
    loadings = view.backproject(own.scores[:, : own.prominent]) / np.sqrt(view.free_samples)
    return rotate_alone(loadings, view.noise, view.free_samples)
