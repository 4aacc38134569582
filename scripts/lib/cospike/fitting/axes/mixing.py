"""How much of each factor may belong to another, as the data do not fix the angle between them.

Each pair of components is rotated through a quarter circle, in all views that they have in common. The objective of
the rotation along that path is a log posterior of the angle, once it is flattened for the range that chance gives it.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from cospike.fitting.constants import CORRELATION_SLACK, NULL_OBJECTIVE_RANGE
from cospike.fitting.numerics.algebra import ROUNDING
from cospike.fitting.rotation.objective import Component, RotationObjective, WhitenedLoadings, WhitenedScores
from cospike.model.spec import Array

WIDEST_ALIKE_SET = 5
"""That range grows with the number of equal factors up to so many. Sets of 8 and 10 are still found nearly whole."""
ANGLES = np.arange(-6, 6) * np.pi / 24
"""A quarter turn only exchanges the two."""


class Mixing(NamedTuple):
    """How well the components are told apart."""

    shares: list[Array]  # for each view, factors x factors: the share of a row's factor that is really each column's
    alike: list[list[int]]  # the sets of components that cannot be told apart


def find_mixing(objective: RotationObjective, components: list[Component], design_effects: Sequence[Array]) -> Mixing:
    """The mixing of the `components`: those of the objective, and after them every factor that has no link.

    `design_effects` are each view's, factors x factors. They divide the number of samples that tell of an angle.
    """
    curves = _curves(objective, components)
    ranges = np.full((len(components), len(components)), np.inf)  # for each view that a pair has in common
    for (k, m), curve in curves.items():
        common = components[k].keys() & components[m].keys()
        curve /= sum(design_effects[z][components[k][z], components[m][z]] for z in common) / len(common)
        ranges[k, m] = ranges[m, k] = np.ptp(curve) / len(common)
    alike = _alike(ranges)
    depths = _discounted(ranges, NULL_OBJECTIVE_RANGE)
    for members in alike:  # the more are alike, the more chance has to choose from
        block = np.ix_(members, members)
        mean_range = ranges[block][np.triu_indices(len(members), 1)].mean()
        depths[block] = _discounted(mean_range, NULL_OBJECTIVE_RANGE * (len(members) - 1))

    odds = [np.eye(view.values.shape[1]) for view in objective.loadings]
    for (k, m), curve in curves.items():
        posterior = np.exp(-depths[k, m] * (curve - curve.min()) / max(ranges[k, m], ROUNDING))
        swapped = posterior @ np.sin(ANGLES) ** 2 / posterior.sum()
        for z in components[k].keys() & components[m].keys():
            i, j = components[k][z], components[m][z]
            samples = objective.loadings[z].samples / design_effects[z][i, j]
            by_chance = 0.5 / samples  # true scores are not quite orthogonal, and ours are
            odds[z][i, j] = odds[z][j, i] = swapped / (1 - swapped) + by_chance
    return Mixing([matrix / matrix.sum(axis=1, keepdims=True) for matrix in odds], alike)


def _discounted(ranges: Array, by_chance: float) -> Array:
    """A large range loses what chance would give it, and a small one nearly all."""
    return ranges * (1 - by_chance / (ranges + by_chance))


def _curves(objective: RotationObjective, components: list[Component]) -> dict[tuple[int, int], Array]:
    """The objective at each of the angles, for every pair of components that have a view in common."""
    by_view = list(map(_view_curves, objective.loadings, objective.scores))
    pairs = [(k, m) for k, m in combinations(range(len(components)), 2) if components[k].keys() & components[m].keys()]
    if not pairs:
        return {}
    places, end = replace(objective, components=components).places, len(objective.correlation)
    correlation = np.pad(objective.correlation, (0, 1))
    first, second = (places[list(side)] for side in zip(*pairs))
    is_common = (first < end) & (second < end)
    rows, lead = np.arange(len(pairs)), is_common.argmax(axis=1)
    agreement = correlation[first[rows, lead, None], first] * correlation[second[rows, lead, None], second]
    senses = np.where(agreement < 0, -1, 1) * is_common  # a view whose signs differ must turn the other way

    samples = np.concatenate([objective.samples, np.zeros(len(components) - len(objective.samples))])
    curves: Any = sum(
        samples[list(side), None] / 2 * _log_determinants(correlation, moved, towards, sense * senses)
        for side, moved, towards, sense in zip(zip(*pairs), (first, second), (second, first), (1, -1))
    )
    for z, (table, block) in enumerate(zip(by_view, objective.blocks)):
        i, j = (side[is_common[:, z], z] - block.start for side in (first, second))
        is_forward = senses[is_common[:, z], z, None] > 0
        curves[is_common[:, z]] += np.where(is_forward, table[i, j], table[j, i])
    return dict(zip(pairs, curves))


def _view_curves(loadings: WhitenedLoadings, scores: WhitenedScores) -> Array:
    """Factors x factors x angles: the view's terms when the first factor turns towards the second."""
    angles = np.append(ANGLES, -ANGLES[0])
    terms = loadings.turning_costs(angles) + scores.turning_costs(angles)
    return (terms + terms.transpose(1, 0, 2)[:, :, ::-1])[:, :, :-1]


def _log_determinants(correlation: Array, moved: Array, towards: Array, senses: Array) -> Array:
    """Pairs x angles: log det C_k, as the factors `moved` turn `towards` others in the views that have a sense."""
    angles = senses[:, None, :] * ANGLES[:, None]
    parts = ((np.cos(angles), moved), (np.sin(angles), towards))
    component_correlations = sum(
        a[..., :, None] * correlation[i[:, None, :, None], j[:, None, None, :]] * b[..., None, :]
        for a, i in parts
        for b, j in parts
    )
    return np.linalg.slogdet(
        np.where(np.eye(moved.shape[1], dtype=bool), 1 + CORRELATION_SLACK, component_correlations)
    )[1]


def _alike(ranges: Array) -> list[list[int]]:
    """The sets of components whose ranges are within chance, by average linkage.

    Among several equal factors, chance alone sets the strongest apart from the weakest, so a larger set is given more
    room. A component that differs from all members of a set stays outside it, however large the set is.
    """
    sets = [[k] for k in range(len(ranges))]
    between = ranges.copy()  # the sums of ranges between two sets
    while len(sets) > 1:
        sizes = np.array(list(map(len, sets)))
        by_chance = NULL_OBJECTIVE_RANGE * np.add.outer(sizes, sizes).clip(max=WIDEST_ALIKE_SET) / 2
        distances = between / np.outer(sizes, sizes) / by_chance
        np.fill_diagonal(distances, np.inf)
        k, m = sorted(np.unravel_index(distances.argmin(), distances.shape))
        if distances[k, m] > 1:
            break
        between[k] = between[:, k] = between[k] + between[m]
        between = np.delete(np.delete(between, m, axis=0), m, axis=1)
        sets[k] += sets.pop(m)
    return [sorted(members) for members in sets if len(members) > 1]
