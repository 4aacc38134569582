"""The nearest minimum of the rotation's objective.

The method is Newton's, in the angles between factors, with an estimate of their curvature and with momentum. The
objective has many minima. Long steps, or those of L-BFGS, let rounding errors choose among them, so the steps are kept
short. Angles are held as an antisymmetric matrix over the factors of all views.
"""

from dataclasses import replace

import numpy as np

from cospike.fitting.rotation.objective import RotationObjective, WhitenedLoadings, look_gaussian
from cospike.model.spec import Array

MOST_ROTATION_STEPS, ROTATION_TOLERANCE = 600, 0.05
"""The rotation stops once no angle is further from its optimum than this share of its standard error. Four views
of 20 components take about 50 steps."""
ROTATION_MOMENTUM = 0.4
"""A step keeps this share of the one before. The estimated curvature is too high along some angles, where plain steps
creep, and too low along others, where they swing to and fro. Momentum mends both, and halves the number of steps."""
LEAST_CURVATURE, LARGEST_TURN = 0.1, 0.2
"""Where the objective is flat, a step would leap past the nearest minimum. So this much for each observation is added
to an angle's curvature, and a step is at most about so many radians. With longer steps, some real views reach another
minimum once their samples are shuffled."""
ROUGH_BLUR, ROUGH_TOLERANCE = 0.3, 0.3
"""The rough descent takes loadings below this share of their mean square for zero, and stops at this tolerance. Each
loading that crosses zero otherwise makes a small minimum of its own."""
MOST_HALVINGS = 10


def rotate_alone(loadings: Array, noise: Array, samples: int) -> Array:
    """The rotation that one view's loadings suggest, from the axes on which they lie. They are in units of `noise`."""
    view = WhitenedLoadings(loadings, noise, look_gaussian(loadings), samples)
    return rough_rotations(RotationObjective([view], np.eye(loadings.shape[1]), [], np.empty(0)))[0]


def rough_rotations(objective: RotationObjective) -> list[Array]:
    """Each view's rotation to near a minimum. The loadings are blurred, so that it passes over the shallow ones."""
    blurred = replace(objective, loadings=[replace(view, blur=ROUGH_BLUR) for view in objective.loadings])
    return best_rotations(blurred, ROUGH_TOLERANCE)


def best_rotations(objective: RotationObjective, tolerance: float = ROTATION_TOLERANCE) -> list[Array]:
    """Each view's rotation to the nearest minimum."""
    point = _Point(objective, np.eye(len(objective.correlation)))
    step = np.zeros_like(point.rotation)
    for _ in range(MOST_ROTATION_STEPS):
        angles = _newton_step(objective, point)
        squared_distances = -point.gradient * angles  # in standard errors
        if squared_distances.max(initial=0) < tolerance**2:
            break
        step = angles + ROTATION_MOMENTUM * step
        if np.vdot(step, point.gradient) >= 0:  # the momentum would carry it uphill
            step = angles
        lower = _line_search(objective, point, step)
        if lower is None:
            break
        point = lower
    return [point.rotation[block, block] for block in objective.blocks]


class _Point:
    """The objective after a rotation, and its derivatives in the angles, each of which turns two factors."""

    def __init__(self, objective: RotationObjective, rotation: Array) -> None:
        self.rotation = rotation
        self.value, slopes, curvatures = objective.expansion(rotation)
        self.gradient = objective.is_same_view * (slopes - slopes.T)
        self.curvatures = curvatures + curvatures.T


def _newton_step(objective: RotationObjective, point: _Point) -> Array:
    """The angles that would reach the minimum, damped as by Levenberg so that none is much over `LARGEST_TURN`.

    Two shared components turn into each other easily in all views together, but hardly in one view alone. So their
    angles in the different views are solved for together. All other angles count as independent.
    """
    evidence = np.mean([view.evidence for view in objective.loadings])
    damping = LEAST_CURVATURE * evidence + np.abs(point.gradient) / LARGEST_TURN
    angles = -point.gradient / (np.abs(point.curvatures) + damping)

    first, second = (objective.places[side] for side in objective.coupled_pairs)
    is_common = np.maximum(first, second) < len(angles)  # pairs x views
    entries = first[is_common], second[is_common]
    blocks = _coupling(objective, point.rotation) * (is_common[:, :, None] & is_common[:, None, :])
    of_other_terms = point.curvatures[entries] - np.diagonal(blocks, axis1=1, axis2=2)[is_common]
    diagonals, gradients = np.ones(is_common.shape), np.zeros(is_common.shape)
    diagonals[is_common] = np.abs(of_other_terms) + damping[entries]
    gradients[is_common] = point.gradient[entries]
    blocks += diagonals[:, :, None] * np.eye(len(objective.loadings))
    angles[entries] = -np.linalg.solve(blocks, gradients[:, :, None])[is_common, 0]
    angles.T[entries] = -angles[entries]
    return angles


def _coupling(objective: RotationObjective, R: Array) -> Array:
    """Pairs x views x views: the second derivatives of two components' log det C_k, in their angles in each view."""
    k, m = objective.coupled_pairs
    C = objective.component_correlations(R.T @ objective.correlation @ R)
    precisions = np.linalg.inv(C)
    samples = np.minimum(objective.samples[k], objective.samples[m])
    return samples[:, None, None] * (precisions[k] * C[m] + precisions[m] * C[k] - 2 * np.eye(len(objective.loadings)))


def _line_search(objective: RotationObjective, start: _Point, angles: Array) -> _Point | None:
    """The angles are halved until they lower the objective. If they never do, only rounding errors are left to gain."""
    identity = np.eye(len(angles))
    for _ in range(MOST_HALVINGS):
        turn = np.linalg.solve(identity + angles / 2, identity - angles / 2)  # Cayley's transform
        point = _Point(objective, start.rotation @ turn)
        if point.value < start.value:
            return point
        angles = angles / 2
    return None
