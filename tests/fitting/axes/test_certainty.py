"""Under correlated noise, the stated accuracy is the one that a planted factor reaches."""

import numpy as np
import pytest

from cospike.fitting.counting import own_factors
from models import auto, cs2, in_correlated_noise


def reached_and_stated(rng, strength, size, is_shared):
    """For the first view's scores and loadings."""
    views, v, w, _ = in_correlated_noise(rng, strength, "autocorrelated", size)
    fit = auto(views if is_shared else [views[0], rng.permutation(views[1])])
    k = np.abs(v[0] @ fit.scores_[0]).argmax()
    reached = [cs2(fit.scores_[0][:, k], v[0] - v[0].mean()), cs2(fit.loadings_[0][:, k], w[0])]
    return reached, [fit.accuracy_[k, 0], fit.loading_accuracy_[k, 0]]


@pytest.mark.parametrize(("strength", "size", "is_shared"), [(2, 0.5, True), (2.2, 0.5, False), (2.9, 0.7, False)])
def test_a_factor_just_above_the_background_states_its_true_accuracy(strength, size, is_shared, rng):
    reached, stated = np.mean([reached_and_stated(rng, strength, size, is_shared) for _ in range(5)], axis=0)
    assert reached[0] < 0.85
    assert stated == pytest.approx(reached, abs=0.08)


def test_so_does_one_in_a_view_whose_whole_spectrum_is_too_costly(monkeypatch, rng):
    monkeypatch.setattr(own_factors, "WHOLE_SPECTRUM_SIDE", 0)
    (view, _), v, *_ = in_correlated_noise(rng, 3, "autocorrelated", 0.7, samples=900, features=(900, 2))
    fit = auto([view, rng.standard_normal((900, 10))])
    k = np.abs(v[0] @ fit.scores_[0]).argmax()
    assert fit.accuracy_[k, 0] == pytest.approx(cs2(fit.scores_[0][:, k], v[0] - v[0].mean()), abs=0.08)
