"""The closed form for held-out groups, against refitting and scikit-learn."""

import numpy as np
import pytest
from sklearn.linear_model import RidgeCV

from cospike.fitting.numerics.algebra import Patterns, orthonormal, residualise
from cospike.fitting.predicting.regression import RIDGE_PENALTIES, LeftOutGroups, Predictors


@pytest.mark.parametrize("groups", [np.arange(12), np.arange(12) // 2, np.arange(12) // 7])
@pytest.mark.parametrize(("features", "covariates"), [(3, 0), (3, 1), (30, 2)])
def test_held_out_residuals_are_those_of_fitting_without_the_group(groups, features, covariates, rng):
    X, y = rng.standard_normal((12, features)), rng.standard_normal((12, 1))
    mean = np.column_stack([np.ones(12), rng.standard_normal((12, covariates))])
    design, penalty = np.hstack([mean, X]), np.diag([0] * (1 + covariates) + [2] * features)

    def residuals(used):
        return y - design @ np.linalg.solve(design[used].T @ design[used] + penalty, design[used].T @ y[used])

    _, values, U, span = Predictors.of(X, orthonormal(mean))
    found = LeftOutGroups(U, span, Patterns(groups)).residuals(residuals(groups >= 0), values / (values + 2))
    assert found[:, 0] == pytest.approx([residuals(groups != g)[j, 0] for j, g in enumerate(groups)])


@pytest.mark.parametrize("features", [5, 200])
def test_squared_errors_are_scikit_learns_for_every_penalty(features, rng):
    X = rng.standard_normal((40, features))
    T = X[:, :2] + rng.standard_normal((40, 2))
    T -= T.mean(axis=0)
    _, values, U, span = Predictors.of(X, orthonormal(np.ones((40, 1))))
    penalties = np.array(RIDGE_PENALTIES) * values[0]
    shrinkages = values / (values + penalties[:, None])

    found = LeftOutGroups(U, span, Patterns(np.arange(40))).squared_errors(U.T @ T, residualise(T, U), shrinkages)
    expected = RidgeCV(penalties, store_cv_results=True).fit(X, T).cv_results_.sum(axis=0)
    assert found == pytest.approx(expected.T, rel=1e-4)
