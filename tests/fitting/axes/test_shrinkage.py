"""The loadings of a view with a background, against quadrature and against a planted truth."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import softmax

from cospike.fitting.axes.view_factors import laplace_posterior
from models import auto, cs2


@given(st.floats(-30, 30), st.floats(0.01, 4), st.floats(0.01, 100))
def test_laplaces_posterior_by_quadrature(estimate, error, prior_variance):
    grid = np.linspace(-50, 50, 200_001)
    posterior = softmax(-np.abs(grid) * np.sqrt(2 / prior_variance) - (estimate - grid) ** 2 / (2 * error))
    mean = posterior @ grid
    expected = (mean, posterior @ (grid - mean) ** 2)
    assert laplace_posterior(estimate, error, prior_variance) == pytest.approx(expected, rel=1e-3, abs=1e-5)


def test_sparse_loadings_beside_a_background_beat_a_regression_on_the_true_scores(rng):
    samples, features = 80, 400
    scores = rng.standard_normal(samples)
    loadings = rng.standard_normal(features) * (rng.random(features) < 0.15)
    spectrum = np.arange(1, features + 1) ** -0.25
    mixing = np.linalg.qr(rng.standard_normal((features, features)))[0] * spectrum / np.sqrt(np.mean(spectrum**2))
    view = 0.8 * np.outer(scores, loadings) + rng.standard_normal((samples, features)) @ mixing.T
    fit = auto([view, np.outer(scores, rng.standard_normal(50)) + rng.standard_normal((samples, 50))])

    assert "is correlated between features" in " ".join(fit.diagnostics_)
    regression = (scores - scores.mean()) @ view
    assert cs2(fit.loadings_[0][:, 0], loadings) > cs2(regression, loadings) + 0.02
