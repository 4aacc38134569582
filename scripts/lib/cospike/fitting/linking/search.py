"""The one search for what the views share: the views are compared in several ways, and the best of all is tested."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from cospike.fitting.constants import (
    LINK_LEVEL,
    MOST_FLIPPED_PRODUCTS,
    NEW_FACTOR_SHARE,
    PVALUE_MARGIN,
    QUICK_FLIPS,
    SEARCH_FLIPS,
    SMALLEST_PVALUE,
)
from cospike.fitting.counting.sign_flips import SignFlips, pvalue
from cospike.fitting.linking.all_views import JointComparison
from cospike.fitting.linking.comparison import CanonicalPair, Comparison
from cospike.fitting.linking.subspaces import Subspace
from cospike.fitting.numerics.threads import one_thread
from cospike.model.spec import Array


class LinkEnd(NamedTuple):
    """One view's part in a link, in the coordinates of its subspace."""

    view: int
    direction: Array  # of unit length
    reach: Array  # the correlation of each of its directions with the other end


class Link(NamedTuple):
    """A score in each of two views, and the evidence that they are correlated."""

    statistic: float
    ends: tuple[LinkEnd, LinkEnd]


class Search(NamedTuple):
    links: list[Link]  # from the strongest down
    runners_up: list[Link]  # the best of each pair of views that is not significant
    pvalue: float  # of the hypothesis that all views are independent


def search_links(subspaces: Sequence[Subspace], flips: SignFlips, is_quick: bool) -> Search:
    """The subspaces must come from each view's own fit. Loadings that have seen another view would link by chance."""
    products = sum(a.directions.size * b.directions.shape[1] for a, b in combinations(subspaces, 2))
    draws = QUICK_FLIPS if is_quick or products > MOST_FLIPPED_PRODUCTS else SEARCH_FLIPS
    signs = [flips.signs(draws) for _ in subspaces]
    comparisons = {
        (z, y): Comparison(subspaces[z], subspaces[y], signs[z] * signs[y])
        for z, y in combinations(range(len(subspaces)), 2)
        if _can_be_compared(subspaces[z], subspaces[y])
    }
    # Where no flip changes any statistic, as with two groups, nothing can be tested.
    comparisons = {pair: one for pair, one in comparisons.items() if np.isfinite(one.null).all()}
    if not comparisons:
        return Search([], [], 1.0)
    nulls = [comparison.null for comparison in comparisons.values()]
    joint = JointComparison(subspaces, signs) if sum(one.bulk_weights.any() for one in subspaces) > 2 else None
    null = np.max([*nulls, joint.null] if joint else nulls, axis=0)

    def corrected_pvalue(statistic: float) -> float:
        return round(PVALUE_MARGIN * pvalue(statistic, null), 9)

    threshold = np.sort(null)[-int(LINK_LEVEL / PVALUE_MARGIN * (draws + 1))]
    with one_thread():
        candidates = [
            _link_between(views, pair, comparison.cross)
            for views, comparison in comparisons.items()
            for pair in comparison.canonical_pairs(threshold)
        ]
    candidates.sort(key=lambda link: -link.statistic)
    links = [link for link in candidates if corrected_pvalue(link.statistic) <= LINK_LEVEL]
    best = max(candidates[0].statistic, joint.statistic if joint else -np.inf)
    if joint and corrected_pvalue(joint.statistic) <= LINK_LEVEL and _are_all_in_bulk(links, subspaces):
        links = _joint_links(joint, comparisons) + [link for link in links if not _is_among(link, joint.members)]
    runners_up = [link for link in candidates if corrected_pvalue(link.statistic) > LINK_LEVEL]
    return Search(links, runners_up, float(np.clip(corrected_pvalue(best), SMALLEST_PVALUE, 1)))


def _are_all_in_bulk(links: Sequence[Link], subspaces: Sequence[Subspace]) -> bool:
    """Whether no link involves a view's own factor. Part of such a factor lies in the bulk, and would count twice."""
    shares = (np.square(end.direction @ subspaces[end.view].prominent).sum() for link in links for end in link.ends)
    return all(share < NEW_FACTOR_SHARE for share in shares)


def _is_among(link: Link, views: Sequence[int]) -> bool:
    return all(end.view in views for end in link.ends)


def _joint_links(joint: JointComparison, comparisons: dict[tuple[int, int], Comparison]) -> list[Link]:
    """The factor that all views together show, as a link between every two that take part in it."""
    return [
        _link_between((z, y), CanonicalPair(joint.statistic, joint.directions[z], joint.directions[y]), one.cross)
        for (z, y), one in comparisons.items()
        if z in joint.members and y in joint.members
    ]


def _link_between(views: tuple[int, int], pair: CanonicalPair, cross: Array) -> Link:
    statistic, first, second = pair
    return Link(statistic, (LinkEnd(views[0], first, cross @ second), LinkEnd(views[1], second, first @ cross)))


def _can_be_compared(first: Subspace, second: Subspace) -> bool:
    """Both need a direction, and the samples in common must leave degrees of freedom for a correlation."""
    common = np.count_nonzero(first.view.present & second.view.present)
    terms = max(first.view.mean_span.shape[1], second.view.mean_span.shape[1])
    return bool(first.directions.size and second.directions.size and common - terms > 2)
