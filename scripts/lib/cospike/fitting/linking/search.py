"""Each view's factors, how many of them any two views share, and where AMP starts."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from cospike.fitting.axes import rotation
from cospike.fitting.counting.own_factors import OwnFactors, find_own, most_factors
from cospike.fitting.counting.sign_flips import LEVEL, LINK_LEVEL, MANY_DRAWS, QUESTIONS, Chance
from cospike.fitting.linking import weak_factors as borrowed
from cospike.fitting.linking.factor_pairs import Ties, find_ties
from cospike.fitting.numerics.algebra import orthonormal
from cospike.fitting.numerics.spectrum import spike
from cospike.fitting.preparing.working_view import View
from cospike.model.spec import Array

logger = logging.getLogger("cospike")
MOST_JOINT = 3


class Factor(NamedTuple):
    """Posterior means of a unit-variance score and of its loadings, and the loadings' posterior variance."""

    v: Array
    w: Array
    variance: float


@dataclass(frozen=True)
class Start:
    factors: list[list[Factor]]  # of each view
    ranks: list[int]  # how many of those are beyond chance; the rest fill up the number that was asked for
    own: list[OwnFactors]
    turns: list[rotation.Turn]  # of each view's own factors
    ties: Array  # views x views: how many factors they share
    link_pvalue: float


def start(views: Sequence[View], rank: int | None, chance: Chance) -> Start:
    """With a `rank`, every view gets exactly that many factors."""
    limits = [rank or most_factors(view) for view in views]
    logger.info("Counting each view's factors")
    own = [find_own(view, limit, LEVEL / len(views), chance) for view, limit in zip(views, limits)]
    turns = [_turn_alone(view, found) for view, found in zip(views, own)]

    logger.info("Testing what the views share")
    turned = [found.scores @ turn.matrix for found, turn in zip(own, turns)]
    ties = find_ties(views, turned, chance)
    search = _Search(views, own, limits, ties, chance)
    if any(found.surplus for found in own):  # the views may be linked by factors for which there is no room
        everything = [np.hstack([x, found.following[:, : found.surplus]]) for x, found in zip(turned, own)]
        search.pvalues = [find_ties(views, everything, chance).pvalue]
    for z in range(len(views)):
        search.add_revealed(z)
    search.add_joint(max(rank or 0, MOST_JOINT))

    link_pvalue = float(np.clip(round(QUESTIONS * min(search.pvalues), 9), 1 / (MANY_DRAWS + 1), 1))
    factors = [search.filled_up(z) if rank else search.factors[z] for z in range(len(views))]
    ranks = list(map(len, search.factors))
    return Start(factors, ranks, own, turns, search.counts * (link_pvalue <= LINK_LEVEL), link_pvalue)


class _Search:
    """The factors found so far, to which those that a view does not show alone are added."""

    def __init__(
        self, views: Sequence[View], own: Sequence[OwnFactors], limits: Sequence[int], ties: Ties, chance: Chance
    ) -> None:
        self.views, self.own, self.limits, self.chance = views, own, limits, chance
        self.untied, self.counts, self.pvalues = ties.untied, ties.counts.copy(), [ties.pvalue]
        self.factors = [[_from_component(view, u) for u in found.scores.T] for view, found in zip(views, own)]
        self.spare: list[list[Factor]] = [[] for _ in views]
        self.known = [found.scores for found in own]

    def room(self, z: int) -> int:
        return self.limits[z] - len(self.factors[z])

    def add_revealed(self, z: int) -> None:
        view = self.views[z]
        sources = {y: orthonormal(self.untied[y, z]) for y in range(len(self.views)) if y != z}
        candidates = np.hstack(list(sources.values()))
        found = borrowed.revealed(view, self.own[z].scores, candidates, len(self.views), self.chance)
        self.pvalues.append(found.pvalue)
        count = min(found.rank, self.room(z))
        for u in found.scores.T[:count]:
            source = max(sources, key=lambda y: np.linalg.norm(u @ sources[y]))
            self.counts[[z, source], [source, z]] += 1
            self.factors[z].append(_from_other_view(view, u))
        self.known.append(found.scores[:, :count])
        self.spare[z] += [_from_other_view(view, u) for u in found.scores.T[count:][: self.room(z)]]

    def add_joint(self, most: int) -> None:
        if not any(map(self.room, range(len(self.views)))):
            return
        found, members = borrowed.Stack(self.views, np.hstack(self.known), self.chance).leading(most)
        self.pvalues.append(found.pvalue)
        count = min(found.rank, MOST_JOINT, *map(self.room, members))
        for z, y in combinations(members, 2):
            self.counts[[z, y], [y, z]] += count
        for z, view in enumerate(self.views):
            taken = count if z in members else 0
            self.factors[z] += [_from_component(view, u) for u in found.scores.T[:taken]]
            self.spare[z] += [_from_component(view, u) for u in found.scores.T[taken:][: self.room(z)]]

    def filled_up(self, z: int) -> list[Factor]:
        """The view's factors, then the likeliest of what is not beyond chance, up to its limit."""
        view = self.views[z]
        factors = [*self.factors[z], *self.spare[z]][: self.limits[z]]
        last_resort = self.chance.rng.standard_normal((self.limits[z] - len(factors), view.shape[0]))
        return factors + [_from_component(view, u) for u in last_resort]


def _turn_alone(view: View, own: OwnFactors) -> rotation.Turn:
    loadings = view.gather(own.scores) / np.sqrt(view.free_samples)
    return rotation.turn_alone(loadings, view.noise, view.free_samples)


def _from_component(view: View, direction: Array) -> Factor:
    """As if it were the view's own principal component, shrunk by the formulas of the spiked model."""
    u = _unit(view.centre((direction * view.present)[:, None]))
    gathered = view.gather(u)[:, 0]
    samples, features = view.free_samples, view.shape[1]
    theta2, cs2_w, cs2_v = map(float, spike(gathered @ gathered, samples, features))
    v = view.unweighted(u)[:, 0] * np.sqrt(samples * cs2_v)
    return Factor(v, _unit(gathered) * np.sqrt(theta2 * cs2_w), theta2 * (1 - cs2_w) / features)


def _from_other_view(view: View, u: Array) -> Factor:
    """The regression on a score that owes nothing to this view's noise, and is taken to be half right."""
    gathered = view.gather(u[:, None])[:, 0]
    features, length2 = view.shape[1], view.free_samples / 2
    excess = max(gathered @ gathered - features, np.sqrt(features))
    shrinkage = excess / (excess + features)
    v = view.unweighted(u[:, None])[:, 0] * np.sqrt(length2)
    return Factor(v, gathered * shrinkage / np.sqrt(length2), shrinkage / length2)


def _unit(x: Array) -> Array:
    return x / (np.linalg.norm(x) or 1)
