"""Each view's rank, and where AMP starts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cospike.fitting import borrowed
from cospike.fitting.link import DRAWS, link_pvalues
from cospike.fitting.own import find_own, most_factors
from cospike.fitting.spectrum import spike
from cospike.fitting.view import View
from cospike.model.spec import Array

LEVEL = 0.05
"""Of calling views linked that are not. It is shared among three tests."""
JOINT_LEVEL = 0.0125
REVEALED_LEVEL = 0.0025
PERMUTATION_LEVEL = LEVEL - JOINT_LEVEL - REVEALED_LEVEL
OWN_LEVEL = 0.01
"""Of finding a factor that is not there, in any view alone."""
MOST_JOINT = 3


class Factor(NamedTuple):
    """Posterior means of a unit-variance score and of its loadings, and the loadings' posterior variance."""

    v: Array
    w: Array
    variance: float
    is_real: bool  # else it only fills up the number of components that was asked for


@dataclass(frozen=True)
class Start:
    factors: list[list[Factor]]  # of each view, the real ones first
    link_pvalue: float
    has_more: bool


def start(views: Sequence[View], rank: int | None, rng: np.random.Generator, progress: Callable[[str], None]) -> Start:
    """With a `rank`, every view gets exactly that many factors."""
    limits = [rank or most_factors(view) for view in views]
    progress("Counting each view's factors")
    own = [find_own(view, limit, OWN_LEVEL / len(views), rng) for view, limit in zip(views, limits)]
    factors = [[_from_component(view, u, True) for u in found.scores.T] for view, found in zip(views, own)]
    progress("Testing whether the views are linked")
    pvalues = link_pvalues(own, [view.present for view in views], rng)
    is_surely_linked = pvalues.min(axis=1) <= 1.001 / DRAWS
    own_count = sum(map(len, factors))

    progress("Looking for factors that only other views reveal")
    has_more = any(found.has_more for found in own)
    spare = []
    for z, view in enumerate(views):
        others = np.hstack([found.scores for y, found in enumerate(own) if y != z])
        directions, count = borrowed.revealed(view, own[z].scores, others, REVEALED_LEVEL / len(views), rng)
        count = max(count, int(is_surely_linked[z] and not factors[z]))
        has_more |= len(factors[z]) + min(count, directions.shape[1]) > limits[z]
        taken = directions[:, :count][:, : limits[z] - len(factors[z])]
        factors[z] += [_from_other_view(view, u, True) for u in taken.T]
        spare.append([_from_other_view(view, u, False) for u in directions.T[count:] if rank])

    if any(len(found) < limit for found, limit in zip(factors, limits)) and (rank or not has_more):
        known = np.column_stack([_unit(factor.v) for found in factors for factor in found] or [own[0].scores])
        directions, count = borrowed.joint(views, known, max(rank or 0, MOST_JOINT), JOINT_LEVEL, rng)
        count = 0 if has_more else min(count, MOST_JOINT)
        for z, view in enumerate(views):
            real = max(count * _has_part(view, directions[:, :1], views), int(is_surely_linked[z] and not factors[z]))
            factors[z] += [_from_component(view, u, True) for u in directions.T[:real]]
            spare[z] += [_from_component(view, u, False) for u in directions.T[real:] if rank]
    found_more = sum(map(len, factors)) > own_count
    pvalue = min(pvalues.min() * LEVEL / PERMUTATION_LEVEL, LEVEL if found_more else 1.0)
    return Start([(real + rest)[:limit] for real, rest, limit in zip(factors, spare, limits)], pvalue, has_more)


def _has_part(view: View, direction: Array, views: Sequence[View]) -> bool:
    """Whether the view varies along a joint component more than that component's fit to its noise explains."""
    if len(views) == 2 or not direction.size:
        return True
    shares = {id(one): np.square(one.gather(direction)).sum() / one.count.sum() for one in views}
    ranked = sorted(shares.values())
    surplus = shares[id(view)] * len(direction) - 1
    return shares[id(view)] >= ranked[-2] or surplus > 0.8 * (ranked[-2] * len(direction) - 1)


def _from_component(view: View, direction: Array, is_real: bool) -> Factor:
    """As if it were the view's own principal component, shrunk by the formulas of the spiked model."""
    u = _unit(view.centre(direction[:, None] * view.present[:, None])[:, 0])
    gathered = view.gather(u[:, None])[:, 0]
    samples, features = view.free_samples, view.shape[1]
    theta2, cs2_w, cs2_v = map(float, spike(gathered @ gathered, samples, features))
    v = _unweighted(view, u * np.sqrt(samples * cs2_v))
    return Factor(v, _unit(gathered) * np.sqrt(theta2 * cs2_w), theta2 * (1 - cs2_w) / features, is_real)


def _from_other_view(view: View, u: Array, is_real: bool) -> Factor:
    """The regression on a score that owes nothing to this view's noise, and is taken to be half right."""
    gathered = view.gather(u[:, None])[:, 0]
    features, length2 = view.shape[1], view.free_samples / 2
    excess = max(gathered @ gathered - features, np.sqrt(features))
    shrinkage = excess / (excess + features)
    v = _unweighted(view, u * np.sqrt(length2))
    return Factor(v, gathered * shrinkage / np.sqrt(length2), shrinkage / length2, is_real)


def _unweighted(view: View, scores: Array) -> Array:
    return scores / np.where(view.present, view.root[:, 0], 1)


def _unit(x: Array) -> Array:
    return x / (np.linalg.norm(x) or 1)
