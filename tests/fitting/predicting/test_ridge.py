"""The closed form for held-out groups, against refitting and scikit-learn."""

import numpy as np
import pytest
from sklearn.linear_model import RidgeCV

from cospike.fitting.constants import RIDGE_PENALTIES
from cospike.fitting.numerics.algebra import residualise
from cospike.fitting.numerics.patterns import Patterns
from cospike.fitting.predicting.ridge import LeftOutGroups, Predictors


@pytest.mark.parametrize("groups", [np.arange(12), np.arange(12) // 2, np.arange(12) // 7])
def test_held_out_residuals_are_those_of_fitting_without_the_group(groups, rng):
    X, y = rng.standard_normal((12, 3)), rng.standard_normal((12, 1))
    design, penalty = np.column_stack([np.ones(12), X]), np.diag([0, 2, 2, 2])

    def residuals(used):
        return y - design @ np.linalg.solve(design[used].T @ design[used] + penalty, design[used].T @ y[used])

    U, s, _ = np.linalg.svd(X - X.mean(axis=0), full_matrices=False)
    found = LeftOutGroups(U, Patterns(groups)).residuals(residuals(groups >= 0), s**2 / (s**2 + 2))
    assert found[:, 0] == pytest.approx([residuals(groups != g)[j, 0] for j, g in enumerate(groups)])


@pytest.mark.parametrize("features", [5, 200])
def test_squared_errors_are_scikit_learns_for_every_penalty(features, rng):
    X = rng.standard_normal((40, features))
    T = X[:, :2] + rng.standard_normal((40, 2))
    T -= T.mean(axis=0)
    _, values, U = Predictors.of(X)
    penalties = np.array(RIDGE_PENALTIES) * values[0]
    shrinkages = values / (values + penalties[:, None])

    found = LeftOutGroups(U, Patterns(np.arange(40))).squared_errors(U.T @ T, residualise(T, U), shrinkages)
    expected = RidgeCV(penalties, store_cv_results=True).fit(X, T).cv_results_.sum(axis=0)
    assert found == pytest.approx(expected.T, rel=1e-4)
