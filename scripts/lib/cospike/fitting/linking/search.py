"""The one search for what the views share: every pair of views is compared, and the best of all is tested."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from cospike.fitting.constants import LINK_LEVEL, PVALUE_MARGIN, SEARCH_FLIPS, SMALLEST_PVALUE
from cospike.fitting.counting.sign_flips import SignFlips, pvalue
from cospike.fitting.linking.comparison import Comparison
from cospike.fitting.linking.subspaces import Subspace
from cospike.model.spec import Array


class LinkEnd(NamedTuple):
    """One view's part in a link, in the coordinates of its subspace."""

    view: int
    direction: Array  # of unit length
    reach: Array  # the correlation of each of its directions with the other end


class Link(NamedTuple):
    """Two views' scores that are correlated beyond chance."""

    statistic: float
    ends: tuple[LinkEnd, LinkEnd]


class Search(NamedTuple):
    links: list[Link]  # from the strongest down
    pvalue: float  # of the hypothesis that all views are independent


def search_links(subspaces: Sequence[Subspace], flips: SignFlips) -> Search:
    """The subspaces must come from each view's own fit. Loadings that have seen another view would link by chance."""
    signs = [flips.signs(SEARCH_FLIPS) for _ in subspaces]
    comparisons = {
        (z, y): Comparison(subspaces[z], subspaces[y], signs[z] * signs[y])
        for z, y in combinations(range(len(subspaces)), 2)
        if _can_be_compared(subspaces[z], subspaces[y])
    }
    comparisons = {pair: one for pair, one in comparisons.items() if np.isfinite(one.null).all()}
    if not comparisons:
        return Search([], 1.0)
    null = np.max([comparison.null for comparison in comparisons.values()], axis=0)
    threshold = np.sort(null)[-int(LINK_LEVEL / PVALUE_MARGIN * (SEARCH_FLIPS + 1))]
    candidates = [
        Link(statistic, (LinkEnd(z, first, comparison.cross @ second), LinkEnd(y, second, first @ comparison.cross)))
        for (z, y), comparison in comparisons.items()
        for statistic, first, second in comparison.canonical_pairs(threshold)
    ]
    candidates.sort(key=lambda link: -link.statistic)
    pvalues = [round(PVALUE_MARGIN * pvalue(link.statistic, null), 9) for link in candidates]
    links = [link for link, p in zip(candidates, pvalues) if p <= LINK_LEVEL]
    return Search(links, float(np.clip(pvalues[0], SMALLEST_PVALUE, 1)))


def _can_be_compared(first: Subspace, second: Subspace) -> bool:
    """Both need a direction, and the samples in common must leave degrees of freedom for a correlation."""
    common = np.count_nonzero(first.view.present & second.view.present)
    terms = max(first.view.mean_span.shape[1], second.view.mean_span.shape[1])
    return bool(first.directions.size and second.directions.size and common - terms > 2)
