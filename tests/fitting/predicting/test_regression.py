"""The closed form for held-out groups, against refitting."""

import numpy as np
import pytest

from cospike.fitting.numerics.patterns import Patterns
from cospike.fitting.predicting.regression import _HeldOut


@pytest.mark.parametrize("groups", [np.arange(12), np.arange(12) // 2, np.arange(12) // 7])
def test_held_out_residuals_are_those_of_fitting_without_the_group(groups, rng):
    X, y = rng.standard_normal((12, 3)), rng.standard_normal((12, 1))
    design, penalty = np.column_stack([np.ones(12), X]), np.diag([0, 2, 2, 2])

    def residuals(used):
        return y - design @ np.linalg.solve(design[used].T @ design[used] + penalty, design[used].T @ y[used])

    U, s, _ = np.linalg.svd(X - X.mean(axis=0), full_matrices=False)
    found = _HeldOut(U, Patterns(groups)).residuals(residuals(groups >= 0), s**2 / (s**2 + 2))
    assert found[:, 0] == pytest.approx([residuals(groups != g)[j, 0] for j, g in enumerate(groups)])
