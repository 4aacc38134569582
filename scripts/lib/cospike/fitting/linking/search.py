"""Each view's factors, how many of them any two views share, and where AMP starts."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from cospike.fitting.constants import LINK_LEVEL, MANY_FLIPS
from cospike.fitting.counting.own_factors import OwnFactors
from cospike.fitting.counting.sign_flips import SignFlips
from cospike.fitting.inference.start import FirstGuess, from_other_view, from_principal_component
from cospike.fitting.linking import weak_factors
from cospike.fitting.linking.factor_pairs import Ties, find_ties
from cospike.fitting.numerics.algebra import orthonormal
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array

QUESTIONS = 3
MOST_JOINT = 3


@dataclass(frozen=True)
class Links:
    factors: list[list[FirstGuess]]  # of each view
    ranks: list[int]  # how many of those are beyond chance; the rest fill up the number that was asked for
    ties: Array  # views x views: how many factors they share
    link_pvalue: float


def find_links(
    own: Sequence[OwnFactors], turned: Sequence[Array], limits: Sequence[int], rank: int | None, flips: SignFlips
) -> Links:
    """With a `rank`, every view gets exactly that many factors. `turned` are each view's own scores, rotated."""
    views = [found.view for found in own]
    ties = find_ties(views, turned, flips)
    search = _Search(views, own, limits, ties, flips)
    if any(found.surplus for found in own):  # the views may be linked by factors for which there is no room
        everything = [np.hstack([x, found.following[:, : found.surplus]]) for x, found in zip(turned, own)]
        search.pvalues = [find_ties(views, everything, flips).pvalue]
    for z in range(len(views)):
        search.add_revealed(z)
    search.add_joint(max(rank or 0, MOST_JOINT))

    link_pvalue = float(np.clip(round(QUESTIONS * min(search.pvalues), 9), 1 / (MANY_FLIPS + 1), 1))
    factors = [search.filled_up(z) if rank else search.factors[z] for z in range(len(views))]
    ranks = list(map(len, search.factors))
    return Links(factors, ranks, search.counts * (link_pvalue <= LINK_LEVEL), link_pvalue)


class _Search:
    """The factors found so far, to which those that a view does not show alone are added."""

    def __init__(
        self,
        views: Sequence[WorkingView],
        own: Sequence[OwnFactors],
        limits: Sequence[int],
        ties: Ties,
        flips: SignFlips,
    ) -> None:
        self.views, self.own, self.limits, self.flips = views, own, limits, flips
        self.untied, self.counts, self.pvalues = ties.untied, ties.counts.copy(), [ties.pvalue]
        self.factors = [[from_principal_component(view, u) for u in found.scores.T] for view, found in zip(views, own)]
        self.spare: list[list[FirstGuess]] = [[] for _ in views]
        self.known = [found.scores for found in own]

    def room(self, z: int) -> int:
        return self.limits[z] - len(self.factors[z])

    def add_revealed(self, z: int) -> None:
        view = self.views[z]
        sources = {y: orthonormal(self.untied[y, z]) for y in range(len(self.views)) if y != z}
        candidates = np.hstack(list(sources.values()))
        found = weak_factors.revealed(view, self.own[z].scores, candidates, len(self.views), self.flips)
        self.pvalues.append(found.pvalue)
        count = min(found.rank, self.room(z))
        for u in found.scores.T[:count]:
            source = max(sources, key=lambda y: np.linalg.norm(u @ sources[y]))
            self.counts[[z, source], [source, z]] += 1
            self.factors[z].append(from_other_view(view, u))
        self.known.append(found.scores[:, :count])
        self.spare[z] += [from_other_view(view, u) for u in found.scores.T[count:][: self.room(z)]]

    def add_joint(self, most: int) -> None:
        if not any(map(self.room, range(len(self.views)))):
            return
        found, members = weak_factors.Stack(self.views, np.hstack(self.known), self.flips).leading(most)
        self.pvalues.append(found.pvalue)
        count = min(found.rank, MOST_JOINT, *map(self.room, members))
        for z, y in combinations(members, 2):
            self.counts[[z, y], [y, z]] += count
        for z, view in enumerate(self.views):
            taken = count if z in members else 0
            self.factors[z] += [from_principal_component(view, u) for u in found.scores.T[:taken]]
            self.spare[z] += [from_principal_component(view, u) for u in found.scores.T[taken:][: self.room(z)]]

    def filled_up(self, z: int) -> list[FirstGuess]:
        """The view's factors, then the likeliest of what is not beyond chance, up to its limit."""
        view = self.views[z]
        factors = [*self.factors[z], *self.spare[z]][: self.limits[z]]
        last_resort = self.flips.rng.standard_normal((self.limits[z] - len(factors), view.shape[0]))
        return factors + [from_principal_component(view, u) for u in last_resort]
