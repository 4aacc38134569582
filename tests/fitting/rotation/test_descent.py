"""The rotation's derivatives, against finite differences, and its minimum, against planted axes."""

from itertools import combinations, product

import numpy as np
import pytest
from scipy.linalg import block_diag, expm
from scipy.stats import ortho_group

from cospike.fitting.rotation import descent
from cospike.fitting.rotation.objective import RotationObjective, WhitenedLoadings, WhitenedScores


def in_double_precision(scores):
    return WhitenedScores(WhitenedScores.of(scores).values.astype(float))


class PreciseLoadings(WhitenedLoadings):
    by_factor = property(lambda self: self.values.T)


def turn(size, i, j, angle):
    """The rotation that takes factor i towards factor j."""
    angles = np.zeros((size, size))
    angles[j, i], angles[i, j] = angle, -angle
    return expm(angles)


@pytest.mark.parametrize("is_gaussian", [False, True])
def test_the_slopes_by_finite_differences(is_gaussian, rng):
    ranks = (3, 2, 2)
    views = [PreciseLoadings(rng.standard_normal((20, k)), rng.random(20), is_gaussian, 50) for k in ranks]
    scores = [in_double_precision(rng.exponential(size=(50, k))) for k in ranks]
    correlation = np.corrcoef(rng.standard_normal((7, 30)))
    components = [{0: 1, 1: 0, 2: 1}, {0: 2, 2: 0}]
    objective = RotationObjective(views, correlation, components, np.array([50, 40]), scores)
    R = block_diag(*(ortho_group.rvs(k, random_state=rng) for k in ranks))
    slopes = objective.expansion(R).slopes
    for i, j in [(0, 1), (0, 2), (1, 2), (3, 4), (5, 6)]:
        ahead, behind = (objective.expansion(R @ turn(7, i, j, angle)).value for angle in (1e-6, -1e-6))
        assert (ahead - behind) / 2e-6 == pytest.approx(slopes[i, j] - slopes[j, i], rel=1e-5)


@pytest.mark.parametrize("kind", ["Gaussian loadings", "Laplace loadings", "scores"])
def test_the_curvatures_by_finite_differences_where_the_factors_are_independent(kind, rng):
    skewed = rng.exponential(size=(3, 12)) * [[1], [2], [3]]
    independent = np.array(list(product(*(skewed - skewed.mean(axis=1, keepdims=True)))))
    term = PreciseLoadings(independent, np.ones(len(independent)), kind == "Gaussian loadings", 50)
    if kind == "scores":
        term = in_double_precision(independent)
    value, _, curvatures = term.expansion(np.eye(3))
    for i, j in combinations(range(3), 2):
        ahead, behind = (term.expansion(turn(3, i, j, angle)).value for angle in (1e-4, -1e-4))
        assert (ahead + behind - 2 * value) / 1e-8 == pytest.approx(curvatures[i, j] + curvatures[j, i], rel=0.01)


def test_tightly_linked_views_turn_together_to_their_sparse_axes_in_few_steps(rng, monkeypatch):
    """One view alone is held a thousand times more firmly than all together."""
    views, rank = 4, 6
    start = expm((lambda angles: angles - angles.T)(0.15 * rng.standard_normal((rank, rank))))
    sparse = [rng.standard_normal((200, rank)) * (rng.random((200, rank)) < 0.2) for _ in range(views)]
    loadings = [WhitenedLoadings(W @ start, np.ones(200), False, 5000) for W in sparse]
    correlation = np.kron(0.98 + 0.02 * np.eye(views), np.eye(rank))
    components = [dict.fromkeys(range(views), k) for k in range(rank)]
    objective = RotationObjective(loadings, correlation, components, np.full(rank, 5000))
    monkeypatch.setattr(descent, "MOST_ROTATION_STEPS", 20)
    for R in descent.best_rotations(objective):
        assert start @ R == pytest.approx(np.eye(rank), abs=0.02)


def test_rounding_errors_do_not_choose_among_the_many_minima_of_a_narrow_view(rng):
    """A study can lie on the ridge between two minima, so one in twenty may differ."""
    differing = 0
    for _ in range(20):
        loadings = np.linalg.svd(rng.laplace(size=(40, 12)) ** 3, full_matrices=False)[0] * np.linspace(2, 1, 12)
        rounded = loadings * (1 + 1e-6 * rng.standard_normal(loadings.shape))
        first, second = (descent.rotate_alone(W, np.ones(40), 5000) for W in (loadings, rounded))
        differing += np.abs(first.T @ second).max(axis=1).min() < 0.99
    assert differing <= 1
