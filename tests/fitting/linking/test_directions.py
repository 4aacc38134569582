"""A link's directions and their certainties, against a constrained solver and a planted truth."""

import numpy as np
import pytest
from scipy.linalg import null_space

from cospike.fitting.linking.comparison import LinkDirections
from cospike.fitting.numerics.algebra import unit_columns
from models import cs2


@pytest.mark.parametrize("shape", [(30, 12), (12, 30), (5, 4)])
@pytest.mark.parametrize("constraints", [0, 3])
def test_the_directions_are_the_best_that_are_orthogonal_to_the_taken_ones(shape, constraints, rng):
    cross = rng.standard_normal(shape)
    weights = [rng.uniform(0.2, 1, size) for size in shape]
    taken = [rng.standard_normal((size, constraints)) for size in shape]
    found = LinkDirections.of(cross, weights, taken, chance_share=0.5)

    left, right = (
        w[:, None] * (null_space(t.T * w) if constraints else np.eye(len(w))) for w, t in zip(weights, taken)
    )
    U, singular, Vt = np.linalg.svd(left.T @ cross @ right)
    assert cs2(found.first.direction, left @ U[:, 0]) == pytest.approx(1, abs=1e-6)
    assert cs2(found.second.direction, right @ Vt[0]) == pytest.approx(1, abs=1e-6)
    assert found.eigenvalues[: len(singular)] == pytest.approx(singular**2, rel=1e-3)
    assert found.first.direction @ cross @ found.second.direction > 0


@pytest.mark.parametrize("strength", [1.3, 2])
def test_the_certainties_are_the_squared_cosines_with_a_planted_pair(strength, rng):
    """Near the threshold they err on the low side, as the flips' value counts as one more eigenvalue of the noise."""
    stated, reached = [], []
    for _ in range(10):
        u, v = (unit_columns(rng.standard_normal(size)) for size in (300, 150))
        noise = rng.standard_normal((300, 150)) / np.sqrt(300)
        cross = strength * np.outer(u, v) + noise
        chance_share = np.linalg.norm(noise, 2) / np.linalg.norm(cross, 2)
        found = LinkDirections.of(
            cross, [np.ones(300), np.ones(150)], [np.empty((300, 0)), np.empty((150, 0))], chance_share
        )
        stated.append(found.certainties(further_links=0))
        reached.append([cs2(found.first.direction, u), cs2(found.second.direction, v)])
    errors = np.mean(stated, axis=0) - np.mean(reached, axis=0)
    assert errors.max() < 0.02 and errors.min() > (-0.1 if strength < 2 else -0.02)
