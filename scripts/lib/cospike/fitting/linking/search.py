"""The one search for what the views share: the views are compared in several ways, and the best of all is tested."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from cospike.fitting.constants import FLIP_COUNTS, LINK_LEVEL, NEW_FACTOR_SHARE
from cospike.fitting.counting.sign_flips import SignFlips, pvalue, standardised_by_others
from cospike.fitting.linking.comparison import CanonicalPair, Comparison
from cospike.fitting.linking.pooling import discounted
from cospike.fitting.linking.subspaces import Subspace
from cospike.fitting.numerics.algebra import above_rounding, nonzero, orthonormal, residualise, unit_columns
from cospike.fitting.numerics.blocks import one_thread
from cospike.model.spec import Array

MOST_FLIPPED_PRODUCTS, PRODUCTS_PER_PAIR = 3 * 10**9, 2 * 10**6
"""The flips are as many as fit into so many multiplications. The statistics of one flip of a pair of views
take as long as the second number of them, however small the views are."""
JOINT_STEPS = 20
"""Of the iteration on all views at once. It is for factors close to the threshold, where the gap is small."""
MEMBER_LEVEL = 0.1
"""A view takes part in a factor that all together show if its own share of that is significant at this level."""
PVALUE_MARGIN = 1.5
"""The p-value is multiplied by this, as flips are exact only for symmetric data, and real data are skewed.
Without it, 5.5% of unrelated real pairs are linked, and not 4.3%."""
SMALLEST_PVALUE = 0.001
"""Nothing smaller is reported, as the flips could not resolve it."""


# The comparison of three or more views at once, for a factor that is too weak for any two of them to show.


class JointComparison:
    """A score in the weighted bulk of each view, with the largest sum of covariances between them (Horst, 1961)."""

    def __init__(self, subspaces: Sequence[Subspace], signs: Sequence[Array]) -> None:
        """`signs` holds each view's flips, samples x draws, of which the first is the data as they are."""
        mean_spans = [orthonormal(one.view.basis) for one in subspaces]
        bases = [(one.estimates * one.bulk_weights).astype(np.float32) for one in subspaces]
        coordinates, scores = _maximise_covariances(bases, [flips.astype(np.float32) for flips in signs])
        scores = list(map(_recentred, scores, mean_spans))
        total = np.sum(scores, axis=0)
        parts = np.array([np.sum(own * (total - own), axis=0) for own in scores])
        sums = parts.sum(axis=0, dtype=float)

        self.statistic = float(discounted(standardised_by_others(sums))[0])
        self.null = discounted(standardised_by_others(sums[1:]))
        self.members = np.flatnonzero(parts[:, 0] > np.quantile(parts[:, 1:], 1 - MEMBER_LEVEL, axis=1)).tolist()
        self.directions = [unit_columns(one.bulk_weights * u[:, 0]) for one, u in zip(subspaces, coordinates)]


def _maximise_covariances(bases: Sequence[Array], signs: Sequence[Array]) -> tuple[list[Array], list[Array]]:
    """Each view in turn follows the sum of the others. Returns the coordinates and the scores, for every flip.

    A view starts from its heaviest sample, which does not depend on the arbitrary signs of its directions.
    """
    heaviest = [basis[np.square(basis).sum(axis=1).argmax()] for basis in bases]
    coordinates = [np.outer(unit_columns(row), np.ones(signs[0].shape[1], row.dtype)) for row in heaviest]
    scores = [flips * (basis @ u) for basis, flips, u in zip(bases, signs, coordinates)]
    total = np.sum(scores, axis=0)
    for _ in range(JOINT_STEPS):
        for z, (basis, flips) in enumerate(zip(bases, signs)):
            others = total - scores[z]
            image = basis.T @ (flips * others)
            coordinates[z] = image / above_rounding(np.linalg.norm(image, axis=0))
            scores[z] = flips * (basis @ coordinates[z])
            total = others + scores[z]
    return coordinates, scores


def _recentred(scores: Array, mean_span: Array) -> Array:
    """Flipped scores, centred again at their old length. That counts the degrees of freedom of the covariates."""
    centred = residualise(scores, mean_span)
    return centred * np.linalg.norm(scores, axis=0) / nonzero(np.linalg.norm(centred, axis=0))


class LinkEnd(NamedTuple):
    """One view's part in a link, as unit vectors over the rows of its Z."""

    view: int
    direction: Array
    partner: Array  # the other view's score, as this view weights and centres its samples
    certainty: float  # the share of the direction that the samples determine


class Link(NamedTuple):
    """A score in each of two views, and the evidence that they are correlated."""

    statistic: float
    ends: tuple[LinkEnd, LinkEnd]


class Search(NamedTuple):
    links: list[Link]  # from the strongest down
    runners_up: list[Link]  # the best of each pair of views that is not significant
    pvalue: float  # of the hypothesis that all views are independent


def search_links(subspaces: Sequence[Subspace], flips: SignFlips, flip_count: int | None, most_links: int) -> Search:
    """The subspaces must come from each view's own fit. Loadings that have seen another view would link by chance.

    `most_links` holds for each pair of views.
    """
    flip_count = flip_count or _affordable_flips(subspaces)
    signs = [flips.subgroup(flip_count, z) for z in range(len(subspaces))]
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

    threshold = np.sort(null)[-int(LINK_LEVEL / PVALUE_MARGIN * (flip_count + 1))]
    with one_thread():
        candidates = [
            _link_between(views, pair, subspaces)
            for views, comparison in comparisons.items()
            for pair in comparison.canonical_pairs(threshold, most_links)
        ]
    candidates.sort(key=lambda link: -link.statistic)
    links = [link for link in candidates if corrected_pvalue(link.statistic) <= LINK_LEVEL]
    best = max(candidates[0].statistic, joint.statistic if joint else -np.inf)
    if joint and corrected_pvalue(joint.statistic) <= LINK_LEVEL and _are_all_in_bulk(links, subspaces):
        others = [link for link in links if not _is_among(link, joint.members)]
        links = _joint_links(joint, comparisons, subspaces) + others
    runners_up = [link for link in candidates if corrected_pvalue(link.statistic) > LINK_LEVEL]
    return Search(links, runners_up, float(np.clip(corrected_pvalue(best), SMALLEST_PVALUE, 1)))


def _affordable_flips(subspaces: Sequence[Subspace]) -> int:
    products = sum(PRODUCTS_PER_PAIR + a.directions.size * b.directions.shape[1] for a, b in combinations(subspaces, 2))
    return max((count for count in FLIP_COUNTS if count * products <= MOST_FLIPPED_PRODUCTS), default=FLIP_COUNTS[0])


def _are_all_in_bulk(links: Sequence[Link], subspaces: Sequence[Subspace]) -> bool:
    """Whether no link involves a view's own factor. Part of such a factor lies in the bulk, and would count twice."""
    shares = (np.square(end.direction @ subspaces[end.view].own_axes).sum() for link in links for end in link.ends)
    return all(share < NEW_FACTOR_SHARE for share in shares)


def _is_among(link: Link, views: Sequence[int]) -> bool:
    return all(end.view in views for end in link.ends)


def _joint_links(joint: JointComparison, pairs: Iterable[tuple[int, int]], subspaces: Sequence[Subspace]) -> list[Link]:
    """The factor that all views together show, as a link between every two that take part in it.

    It is sought as in white noise, so its errors are left for AMP to state.
    """
    directions, certain = joint.directions, (1.0, 1.0)
    return [
        _link_between((z, y), CanonicalPair(joint.statistic, directions[z], directions[y], certain), subspaces)
        for z, y in pairs
        if z in joint.members and y in joint.members
    ]


def _link_between(views: tuple[int, int], pair: CanonicalPair, subspaces: Sequence[Subspace]) -> Link:
    z, y = views

    def end(view: int, coordinates: Array, partner: Array, certainty: float) -> LinkEnd:
        subspace = subspaces[view]
        seen = subspace.view.centre(subspace.view.root_weights[:, 0] * partner)
        return LinkEnd(view, unit_columns(subspace.directions @ coordinates), unit_columns(seen), certainty)

    first = end(z, pair.first, subspaces[y].estimates @ pair.second, pair.certainties[0])
    second = end(y, pair.second, subspaces[z].estimates @ pair.first, pair.certainties[1])
    return Link(pair.statistic, (first, second))


def _can_be_compared(first: Subspace, second: Subspace) -> bool:
    """Both need a direction, and the samples in common must leave degrees of freedom for a correlation."""
    common = np.count_nonzero(first.view.present & second.view.present)
    terms = max(first.view.mean_span.shape[1], second.view.mean_span.shape[1])
    return bool(first.directions.size and second.directions.size and common - terms > 2)
