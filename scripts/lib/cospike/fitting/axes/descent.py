"""The nearest minimum of the rotation's objective.

The method is L-BFGS in the angles between factors, with an estimate of their curvature to start each step from, as in
Picard (Ablin, Cardoso and Gramfort, 2018). Angles are held as an antisymmetric matrix over the factors of all views.
"""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cospike.fitting.axes.rotation import RotationObjective, WhitenedLoadings, look_gaussian
from cospike.fitting.constants import LARGEST_TURN, LEAST_CURVATURE, MOST_ROTATION_STEPS, ROTATION_TOLERANCE
from cospike.fitting.numerics.algebra import times
from cospike.fitting.numerics.threads import one_thread
from cospike.model.spec import Array

REMEMBERED_STEPS, MOST_HALVINGS = 10, 10


def rotate_alone(loadings: Array, noise: Array, samples: int) -> Array:
    """The rotation that one view's loadings suggest, from the axes on which they lie. They are in units of `noise`."""
    view = WhitenedLoadings(loadings, noise, look_gaussian(loadings), samples)
    return best_rotations(RotationObjective([view], np.eye(loadings.shape[1]), [], np.empty(0)))[0]


def best_rotations(objective: RotationObjective) -> list[Array]:
    """Each view's rotation to the nearest minimum."""
    with one_thread():
        point = _Point(objective, np.eye(len(objective.correlation)))
        steps: deque[_Step] = deque(maxlen=REMEMBERED_STEPS)
        for _ in range(MOST_ROTATION_STEPS):
            curvature = _Curvature(objective, point)
            squared_distances = point.gradient * curvature.solve(point.gradient)  # in standard errors
            if squared_distances.max(initial=0) < ROTATION_TOLERANCE**2:
                break
            angles = -_quasi_newton(point.gradient, curvature, steps)
            found = _line_search(objective, point, angles)
            if found is None:
                break
            point, step = found
            if step.bend > 0:
                steps.append(step)
    return [point.rotation[block, block] for block in objective.blocks]


class _Point:
    """The objective after a rotation, and its derivatives in the angles, each of which turns two factors."""

    def __init__(self, objective: RotationObjective, rotation: Array) -> None:
        self.rotation = rotation
        self.value, slopes, curvatures = objective.expansion(rotation)
        self.gradient = objective.is_same_view * (slopes - slopes.T)
        self.curvatures = curvatures + curvatures.T


class _Step(NamedTuple):
    angles: Array
    gradient_change: Array
    bend: float  # the inner product of the two


class _Curvature:
    """A positive definite estimate of the objective's second derivatives.

    Two shared components turn into each other easily in all views together, but hardly in one view alone. So their
    angles in the different views form a block. All other angles count as independent.
    """

    def __init__(self, objective: RotationObjective, point: _Point) -> None:
        size = len(point.rotation)
        C = objective.component_correlations(point.rotation.T @ objective.correlation @ point.rotation)
        precisions, identity = np.linalg.inv(C), np.eye(len(objective.loadings))
        evidence = np.mean([view.evidence for view in objective.loadings])
        self.diagonal = np.abs(point.curvatures) + LEAST_CURVATURE * evidence

        k, m = objective.coupled_pairs
        first, second = objective.places[k], objective.places[m]
        self.is_common = (first < size) & (second < size)
        self.entries = first[self.is_common], second[self.is_common]
        samples = np.minimum(objective.samples[k], objective.samples[m])
        blocks = samples[:, None, None] * (precisions[k] * C[m] + precisions[m] * C[k] - 2 * identity)
        held = np.diagonal(blocks, axis1=1, axis2=2)
        own = np.ones(self.is_common.shape)
        own[self.is_common] = np.abs(point.curvatures[self.entries] - held[self.is_common]) + LEAST_CURVATURE * evidence
        blocks = blocks * (self.is_common[:, :, None] & self.is_common[:, None, :])
        self.inverse_blocks = np.linalg.inv(blocks + own[:, :, None] * identity)

    def solve(self, gradient: Array) -> Array:
        """The angles that would change the gradient by so much."""
        angles = gradient / self.diagonal
        by_pair = np.zeros(self.is_common.shape)
        by_pair[self.is_common] = gradient[self.entries]
        angles[self.entries] = times(self.inverse_blocks, by_pair)[self.is_common]
        angles.T[self.entries] = -angles[self.entries]
        return angles


def _quasi_newton(gradient: Array, curvature: _Curvature, steps: Sequence[_Step]) -> Array:
    """The same as `curvature.solve`, corrected by what the steps have shown: the two loops of L-BFGS."""
    shares = []
    for step in reversed(steps):
        shares.append(np.vdot(step.angles, gradient) / step.bend)
        gradient = gradient - shares[-1] * step.gradient_change
    angles = curvature.solve(gradient)
    for step, share in zip(steps, reversed(shares)):
        angles += (share - np.vdot(step.gradient_change, angles) / step.bend) * step.angles
    return angles


def _line_search(objective: RotationObjective, start: _Point, angles: Array) -> tuple[_Point, _Step] | None:
    """The angles are halved until they lower the objective. If they never do, only rounding errors are left to gain."""
    angles = angles * min(1, LARGEST_TURN / np.abs(angles).max())
    identity = np.eye(len(angles))
    for _ in range(MOST_HALVINGS):
        turn = np.linalg.solve(identity + angles / 2, identity - angles / 2)  # Cayley's transform
        point = _Point(objective, start.rotation @ turn)
        if point.value < start.value:
            change = point.gradient - start.gradient
            return point, _Step(angles, change, float(np.vdot(angles, change)))
        angles = angles / 2
    return None
