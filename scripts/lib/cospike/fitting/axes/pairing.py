"""From each view's factors to components: rotate the factors, and pair them up across views.

How many factors two views share was settled by the tests. Which ones they are depends on the axes, and the axes on the
pairs, so the two are found in turn.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, null_space

from cospike.fitting.constants import NEW_FACTOR_SHARE, NULL_OBJECTIVE_RANGE
from cospike.fitting.inference.joint_amp import Posterior
from cospike.fitting.linking.link import Linking
from cospike.fitting.numerics.algebra import ROUNDING, principal_axes, residualise, unit_columns
from cospike.fitting.preparing.working_view import WorkingView
from cospike.fitting.rotation.descent import best_rotations, rough_rotations
from cospike.fitting.rotation.objective import (
    Component,
    RotationObjective,
    WhitenedLoadings,
    WhitenedScores,
    look_gaussian,
)
from cospike.model.spec import Array

MOST_PAIRING_ROUNDS = 3
"""Rotation and pairing are found in turn at most so often. Later rounds only swap pairs that are alike."""


@dataclass(frozen=True)
class Pairing:
    """Which factors of different views form one component."""

    objective: RotationObjective  # at their present axes
    components: list[Component]  # those with several views, then the others


class _Minimum(NamedTuple):
    axes: list[Array]
    value: float  # of the objective


def best_axes(views: Sequence[WorkingView], posterior: Posterior, linking: Linking) -> list[Array]:
    """For each view, the matrix that takes its scores to those of the components.

    The objective has several minima. It is descended from the axes that each view suggests alone, which suit sparse
    factors, and from the directions of the links, which suit a shared factor that lies across those axes. The links
    win a tie, as a test has attested them. Among many factors and few samples, two others can correlate as well.
    """
    pairer = _Pairer(views, posterior, linking)
    white = [_whitening(posterior.sigma[block, block]) for block in posterior.blocks]
    loadings = pairer.loadings(white)
    scores = [posterior.scores[:, block] @ axes for block, axes in zip(posterior.blocks, white)]

    def descend_from(directions: list[Array]) -> _Minimum:
        return pairer.descend(_rotated(white, list(map(_axes_along, directions, scores, loadings))))

    from_own_axes = descend_from([span.own_axes for span in linking.spans])
    if not linking.counts.any():
        return from_own_axes.axes
    from_links = descend_from([span.linked for span in linking.spans])
    gain = from_links.value - from_own_axes.value
    return from_own_axes.axes if gain > NULL_OBJECTIVE_RANGE else from_links.axes


def pair_up(views: Sequence[WorkingView], posterior: Posterior, linking: Linking) -> Pairing:
    """The components that the factors make up as they lie."""
    objective = _Pairer(views, posterior, linking).objective([np.eye(W.mean.shape[1]) for W in posterior.loadings])
    taken = {member for component in objective.components for member in component.items()}
    private = [{z: k} for z, rank in enumerate(linking.ranks) for k in range(rank) if (z, k) not in taken]
    return Pairing(objective, [*objective.components, *private])


class _Pairer:
    """Pairs up the factors of one posterior, on any axes."""

    def __init__(self, views: Sequence[WorkingView], posterior: Posterior, linking: Linking) -> None:
        self.views, self.posterior, self.linking = views, posterior, linking
        self.alone = posterior.scores_alone(views)
        self.common_samples = np.array([[np.sum(one.present & other.present) for other in views] for one in views])
        self.are_gaussian = [look_gaussian(W.mean[:, :rank]) for W, rank in zip(posterior.loadings, linking.ranks)]

    def loadings(self, axes: Sequence[Array]) -> list[WhitenedLoadings]:
        """The loadings of each view's components on these axes."""
        found = []
        for z, (view, rank) in enumerate(zip(self.views, self.linking.ranks)):
            rotated = self.posterior.loadings[z].mean @ np.linalg.inv(axes[z]).T[:, :rank]
            found.append(WhitenedLoadings(rotated, view.noise, self.are_gaussian[z], view.free_samples))
        return found

    def objective(self, axes: Sequence[Array]) -> RotationObjective:
        """The objective on these axes, with the pairs that the scores of each view alone suggest there."""
        component_axes = [axis[:, :rank] for axis, rank in zip(axes, self.linking.ranks)]
        scores = [alone @ axis for alone, axis in zip(self.alone, component_axes)]
        shared = _shared_components(scores, self.linking.counts, self.common_samples)
        samples = [np.mean([self.common_samples[pair] for pair in combinations(component, 2)]) for component in shared]
        T = block_diag(*component_axes)
        correlation = T.T @ self.posterior.sigma @ T
        whitened = [WhitenedScores.of(own[view.present]) for own, view in zip(scores, self.views)]
        return RotationObjective(self.loadings(axes), correlation, shared, np.array(samples), whitened)

    def descend(self, axes: list[Array]) -> _Minimum:
        """Pair up and rotate in turn until the pairs repeat: first roughly, and then closely."""
        objective = self.objective(axes)
        for rotations in (rough_rotations, best_rotations):
            tried: list[set[tuple[tuple[int, int], ...]]] = []
            while len(tried) < MOST_PAIRING_ROUNDS:
                members = set(map(_members, objective.components))
                if members in tried:
                    break
                tried.append(members)
                axes = _rotated(axes, rotations(objective))
                objective = self.objective(axes)
        return _Minimum(axes, objective.value)


def _axes_along(directions: Array, scores: Array, loadings: WhitenedLoadings) -> Array:
    """A rotation whose first axes follow these directions over the samples, and whose others are principal axes."""
    rank = loadings.values.shape[1]
    axes = np.empty((rank, 0))
    for direction in unit_columns(np.linalg.lstsq(scores[:, :rank], directions)[0]).T:
        remainder = residualise(direction, axes)
        if remainder @ remainder > NEW_FACTOR_SHARE:
            axes = np.column_stack([axes, unit_columns(remainder)])
    rest = null_space(axes.T) if axes.size else np.eye(rank)
    return np.hstack([axes, rest @ principal_axes(loadings.values @ rest)])


def _shared_components(scores: Sequence[Array], link_counts: Array, common_samples: Array) -> list[Component]:
    """Join factors into components, the best-attested pair first, with at most one factor from each view."""
    units = list(map(unit_columns, scores))
    edges = []
    for z, y in combinations(range(len(scores)), 2):
        for i, j, size in _pivots(units[z].T @ units[y], link_counts[z, y]):
            edges.append((size * np.sqrt(common_samples[z, y]), (z, i), (y, j)))

    component_of: dict[tuple[int, int], Component] = {}
    for _, *ends in sorted(edges, reverse=True):
        one, other = (component_of.get(end, dict([end])) for end in ends)
        if not one.keys() & other.keys():
            joined = dict(sorted((one | other).items()))
            component_of |= dict.fromkeys(joined.items(), joined)
    return list({_members(component): component for component in component_of.values()}.values())


def _pivots(cross: Array, count: int) -> list[tuple[int, int, float]]:
    """The first pivots of Gaussian elimination, each the largest entry that is left."""
    pivots = []
    for _ in range(min(count, *cross.shape)):
        i, j = np.unravel_index(np.abs(cross).argmax(), cross.shape)
        if abs(cross[i, j]) < ROUNDING:
            break
        pivots.append((int(i), int(j), abs(float(cross[i, j]))))
        cross = cross - np.outer(cross[:, j], cross[i]) / cross[i, j]
    return pivots


def _members(component: Component) -> tuple[tuple[int, int], ...]:
    return tuple(component.items())


def _rotated(axes: Sequence[Array], matrices: Sequence[Array]) -> list[Array]:
    """The axes after each view's rotation, which acts on the first of them."""
    return [np.hstack([axis[:, : len(R)] @ R, axis[:, len(R) :]]) for axis, R in zip(axes, matrices)]


def _whitening(covariance: Array) -> Array:
    """A whitening matrix. It is triangular, so the leading factors are whitened among themselves."""
    return np.linalg.inv(np.linalg.cholesky(covariance + 100 * ROUNDING * np.eye(len(covariance)))).T
