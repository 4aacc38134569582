"""From each view's factors to components: rotate the factors, and pair them up across views.

How many factors two views share was settled by the tests. Which ones they are depends on the axes, and the axes on the
pairs, so the two are found in turn.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.linalg import block_diag

from cospike.fitting.axes.rotation import Component, Rotation, RotationObjective, WhitenedLoadings, best_rotations
from cospike.fitting.constants import MOST_PAIRING_ROUNDS
from cospike.fitting.inference.joint_amp import Posterior
from cospike.fitting.linking.search import Links
from cospike.fitting.numerics.guards import ROUNDING, unit_columns
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array


@dataclass(frozen=True)
class Pairing:
    """Which factors of different views form one component."""

    objective: RotationObjective  # at their present axes
    components: list[Component]  # those with several views, then the others


def best_axes(
    views: Sequence[WorkingView], posterior: Posterior, links: Links, own_axes: Sequence[Rotation]
) -> list[Array]:
    """For each view, the matrix that takes its scores to those of the components."""
    alone = posterior.scores_alone(views)
    axes = [_whitening(posterior.sigma[block, block]) for block in posterior.blocks]
    axes = _rotated(axes, [rotation.matrix for rotation in own_axes])
    tried: list[set[tuple[tuple[int, int], ...]]] = []
    while len(tried) < MOST_PAIRING_ROUNDS:
        objective = _objective(views, posterior, links, own_axes, alone, axes)
        members = set(map(_members, objective.components))
        if members in tried:
            break
        tried.append(members)
        axes = _rotated(axes, best_rotations(objective))
    return axes


def pair_up(views: Sequence[WorkingView], posterior: Posterior, links: Links, own_axes: Sequence[Rotation]) -> Pairing:
    """The components that the factors make up as they lie."""
    axes = [np.eye(W.mean.shape[1]) for W in posterior.loadings]
    objective = _objective(views, posterior, links, own_axes, posterior.scores_alone(views), axes)
    taken = {member for component in objective.components for member in component.items()}
    private = [{z: k} for z, rank in enumerate(links.ranks) for k in range(rank) if (z, k) not in taken]
    return Pairing(objective, [*objective.components, *private])


def _objective(
    views: Sequence[WorkingView],
    posterior: Posterior,
    links: Links,
    own_axes: Sequence[Rotation],
    alone: Sequence[Array],
    axes: Sequence[Array],
) -> RotationObjective:
    """The objective on these axes, with the pairs that the scores of each view `alone` suggest there."""
    real_axes = [axis[:, :rank] for axis, rank in zip(axes, links.ranks)]
    together = np.array([[np.sum(one.present & other.present) for other in views] for one in views])
    shared = _shared_components([scores @ axis for scores, axis in zip(alone, real_axes)], links.ties, together)
    samples = [np.mean([together[pair] for pair in combinations(component, 2)]) for component in shared]

    loadings = []
    for view, W, axis, rank, rotation in zip(views, posterior.loadings, axes, links.ranks, own_axes):
        rotated = W.mean @ np.linalg.inv(axis).T[:, :rank]
        loadings.append(WhitenedLoadings(rotated, view.noise, rotation.is_gaussian, view.free_samples))
    T = block_diag(*real_axes)
    return RotationObjective(loadings, T.T @ posterior.sigma @ T, shared, np.array(samples))


def _shared_components(scores: Sequence[Array], ties: Array, together: Array) -> list[Component]:
    """Join factors into components, the best-attested pair first, with at most one factor from each view."""
    units = list(map(unit_columns, scores))
    edges = []
    for z, y in combinations(range(len(scores)), 2):
        for i, j, size in _pivots(units[z].T @ units[y], ties[z, y]):
            edges.append((size * np.sqrt(together[z, y]), (z, i), (y, j)))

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
    return [axis @ block_diag(rotation, np.eye(len(axis) - len(rotation))) for axis, rotation in zip(axes, matrices)]


def _whitening(covariance: Array) -> Array:
    """A whitening matrix. It is triangular, so the leading factors are whitened among themselves."""
    return np.linalg.inv(np.linalg.cholesky(covariance + 1e-10 * np.eye(len(covariance)))).T
