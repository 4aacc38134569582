"""The linking stage: from what each view shows alone to the components of all views."""

from collections.abc import Sequence

import numpy as np

from cospike.fitting.constants import CLEAR_LINK, MOST_COMPONENTS, MOST_FACTORS, MOST_PROMINENT, QUICK_FLIPS
from cospike.fitting.counting.own_factors import OwnFactors
from cospike.fitting.counting.sign_flips import SignFlips
from cospike.fitting.linking.search import Link, search_links
from cospike.fitting.linking.spans import Linking, component_spans
from cospike.fitting.linking.subspaces import Subspace
from cospike.fitting.numerics.algebra import main_span
from cospike.fitting.rotation.descent import rotate_alone
from cospike.model.spec import Array


def link_views(own: Sequence[OwnFactors], flips: SignFlips, flip_count: int | None = None) -> tuple[Linking, float]:
    """Each view's components, and the p-value of the views' independence."""
    subspaces = list(map(_subspace_of, own))
    limits = list(map(_component_limit, own))
    search = search_links(subspaces, flips, flip_count, most_links=max(limits))
    spans, counts = component_spans(subspaces, search.links, limits)
    spans = [span._replace(spare=_spare_scores(z, search.runners_up)) for z, span in enumerate(spans)]
    return Linking(spans, counts), search.pvalue


def clearly_shared_scores(own: Sequence[OwnFactors], flips: SignFlips) -> list[Array]:
    """For each view, samples x directions: the span of its links that chance could hardly give."""
    subspaces = list(map(_subspace_of, own))
    links = search_links(subspaces, flips, QUICK_FLIPS, most_links=MOST_COMPONENTS).links
    ends = [end for link in links if link.statistic > CLEAR_LINK for end in link.ends]
    scores = []
    for z, subspace in enumerate(subspaces):
        directions = np.reshape([end.direction for end in ends if end.view == z], (-1, subspace.view.shape[0])).T
        scores.append(subspace.view.unweighted(main_span(directions)))
    return scores


def _component_limit(own: OwnFactors) -> int:
    """Beside a background, links have room to reveal some more, however many factors stand out."""
    if not own.has_background:
        return MOST_FACTORS
    room_for_links = MOST_COMPONENTS - MOST_PROMINENT
    return max(MOST_COMPONENTS, own.prominent + room_for_links)


def _spare_scores(z: int, runners_up: Sequence[Link]) -> tuple[Array, ...]:
    """The scores of the view's insignificant links. A signal can be recovered well before it can be attested."""
    own_links = (link for link in runners_up if z in (end.view for end in link.ends))
    return tuple(link.ends[0].direction + link.ends[1].direction for link in own_links)


def _subspace_of(own: OwnFactors) -> Subspace:
    """Where the view is searched, with its factors on the axes that it suggests alone."""
    view = own.view
    loadings = view.backproject(own.scores[:, : own.prominent]) / np.sqrt(view.free_samples)
    rotation = rotate_alone(loadings, view.noise, view.free_samples)
    return Subspace.of(own, rotation)
