"""The linking stage: from what each view shows alone to the components of all views."""

import numpy as np

from cospike.fitting.axes.rotation import rotate_alone
from cospike.fitting.constants import MOST_COMPONENTS, MOST_FACTORS
from cospike.fitting.counting.count import Counted
from cospike.fitting.counting.own_factors import OwnFactors
from cospike.fitting.counting.sign_flips import SignFlips
from cospike.fitting.linking.search import search_links
from cospike.fitting.linking.spans import Linking, component_spans
from cospike.fitting.linking.subspaces import Subspace
from cospike.fitting.settings import Settings
from cospike.model.spec import Array


def link_views(counted: Counted, settings: Settings, flips: SignFlips) -> tuple[Linking, float]:
    """Each view's components, and the p-value of the views' independence.

    The p-value does not depend on a fixed count of components. But if that leaves a view no room, only links with
    the factors that it has can make a component shared.
    """
    subspaces = [Subspace.of(found, _own_axes(found)) for found in counted.unlimited]
    links, link_pvalue = search_links(subspaces, flips, is_quick=not settings.is_whole)
    if not settings.rank:
        limits = [MOST_COMPONENTS if found.has_background else MOST_FACTORS for found in counted.own]
        return component_spans(subspaces, links, limits), link_pvalue

    has_room = [found.scores.shape[1] < limit for found, limit in zip(counted.own, counted.limits)]
    subspaces = [Subspace.of(found, _own_axes(found), room) for found, room in zip(counted.own, has_room)]
    links = links and search_links(subspaces, flips, is_quick=not settings.is_whole).links
    return component_spans(subspaces, links, counted.limits), link_pvalue


def _own_axes(own: OwnFactors) -> Array:
    view = own.view
    loadings = view.backproject(own.scores[:, : own.prominent]) / np.sqrt(view.free_samples)
    return rotate_alone(loadings, view.noise, view.free_samples)
