"""The linking stage: from what each view shows alone to the components of all views."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cospike.fitting.constants import MOST_COMPONENTS, MOST_FACTORS, MOST_PROMINENT, NEW_FACTOR_SHARE, QUICK_FLIPS
from cospike.fitting.counting.own_factors import OwnFactors
from cospike.fitting.counting.sign_flips import SignFlips
from cospike.fitting.linking.search import Link, LinkEnd, search_links
from cospike.fitting.linking.subspaces import Subspace
from cospike.fitting.numerics.algebra import main_span, orthonormal, residualise, unit_columns
from cospike.fitting.rotation.descent import rotate_alone
from cospike.model.spec import Array

CLEAR_LINK = 3.7
"""A link of the plain views is kept out of the whitening if its pooled statistic exceeds this. Its best weighting then
lies about 5 standard deviations above the flips, which is so rare that the whitened views' test keeps its level."""
MOST_LINK_SHARE, FIRM_CORRELATION = 0.75, 0.45
"""The share of a linked direction beside a principal axis, where a view's components are set apart from its
background. The link then keeps at least 95% of its variance. It gets this share from that correlation on, which is
what a factor near the edge of correlated noise shows if its true scores correlate at about 0.7."""


# From links to each view's components: the factors that stand out, and those that only a link reveals.


class RevealedFactor(NamedTuple):
    """A factor that its view does not show by itself. The first two fields are unit vectors over the samples."""

    direction: Array  # in its own view
    partner: Array  # the other end of the link that revealed it
    is_joint: bool  # whether that end is no factor of its view either


class ComponentSpan(NamedTuple):
    """The scores in which a view's components lie. How they are rotated is decided later."""

    scores: Array  # rows of Z x components, orthonormal
    revealed: list[RevealedFactor]
    own_axes: Array  # rows of Z x factors that stand out, on the axes that the view suggests alone
    linked: Array  # rows of Z x links: the view's ends of its links, from the strongest down
    link_certainties: Array  # the share of each of those that the samples determine
    spare: tuple[Array, ...] = ()  # the likeliest further scores, to fill up a fixed number of components


class Linking(NamedTuple):
    spans: list[ComponentSpan]
    counts: Array  # views x views: how many components they share

    @property
    def ranks(self) -> list[int]:
        return [span.scores.shape[1] for span in self.spans]


def component_spans(subspaces: Sequence[Subspace], links: Sequence[Link], limits: Sequence[int]) -> Linking:
    """Each view gets at most its limit of components. A link for which there is no room is left out."""
    known = [subspace.own_axes for subspace in subspaces]
    revealed: list[list[RevealedFactor]] = [[] for _ in subspaces]
    ends: list[list[tuple[LinkEnd, LinkEnd]]] = [[] for _ in subspaces]  # the view's own, and the other
    counts = np.zeros((len(subspaces), len(subspaces)), int)
    for _, pair in links:
        views = [end.view for end in pair]
        are_new = [_is_new(end, known[end.view], counts[*views], subspaces[end.view]) for end in pair]
        if any(is_new and known[z].shape[1] >= limits[z] for z, is_new in zip(views, are_new)):
            continue
        counts[views, views[::-1]] += 1
        for z, end, other, is_new in zip(views, pair, reversed(pair), are_new):
            ends[z].append((end, other))
            if is_new:
                known[z] = np.column_stack([known[z], unit_columns(residualise(end.direction, known[z]))])
                revealed[z].append(RevealedFactor(end.direction, other.direction, all(are_new)))

    spans = []
    for z, subspace in enumerate(subspaces):
        linked = np.reshape([end.direction for end, _ in ends[z]], (len(ends[z]), len(known[z]))).T
        pulls = np.array([_pull(pair, known, subspaces) for pair in ends[z]]) / max(np.count_nonzero(counts[z]), 1)
        span = _tilted(known[z], np.sqrt(pulls) * linked)
        certainties = np.array([end.certainty for end, _ in ends[z]])
        spans.append(ComponentSpan(span, revealed[z], subspace.own_axes, linked, certainties))
    return Linking(spans, counts)


def _is_new(end: LinkEnd, known: Array, earlier_links: int, subspace: Subspace) -> bool:
    """Whether the view's known components fall well short of the link's squared correlation."""
    if earlier_links >= known.shape[1]:
        return True
    by_chance = (known.shape[1] - earlier_links) / subspace.view.free_samples
    reached = np.square(end.partner @ known).sum() - by_chance
    is_inside = np.square(end.direction @ known).sum() > NEW_FACTOR_SHARE
    return not is_inside and reached < NEW_FACTOR_SHARE * (end.partner @ end.direction) ** 2


def _pull(ends: Sequence[LinkEnd], known: Sequence[Array], subspaces: Sequence[Subspace]) -> float:
    """A link's weight against a known axis, which is 1.

    Each end was fitted to the other's noise too. The weaker the link, the more of that lies outside the known span,
    and the less it tells of the score. So the link's share falls with its squared correlation within the known spans.
    """
    in_both = np.logical_and(*(subspaces[end.view].view.present for end in ends))
    first, second = (unit_columns(known[end.view][in_both] @ (end.direction @ known[end.view])) for end in ends)
    share = MOST_LINK_SHARE * min(float(first @ second / FIRM_CORRELATION) ** 2, 1)
    return share / (1 - share)


def _tilted(known: Array, linked: Array) -> Array:
    """A span as large as the known one, and between that and the linked directions.

    Under correlated noise, a part of a shared factor lies among the background, and only its link tells which.
    A weak factor in a real background gains 0.03 in accuracy by this.
    """
    columns = np.hstack([known, linked])
    return orthonormal(np.linalg.svd(columns, full_matrices=False)[0][:, : known.shape[1]]) if known.size else known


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
