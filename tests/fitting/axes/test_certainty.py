"""Under correlated noise, the stated accuracy is the one that a planted factor reaches."""

import numpy as np
import pytest

from cospike import MultiViewAMP
from cospike.fitting.counting import own_factors
from models import auto, cs2, in_correlated_noise


def overstatement(rng, strength, size, n_components="auto", is_shared=False, **design):
    """The stated accuracy of the first view's scores and loadings less the true one, as a mean over five studies."""
    differences = []
    for _ in range(5):
        views, v, w, _ = in_correlated_noise(rng, strength, "autocorrelated", size, **design)
        views[1] = views[1] if is_shared else rng.permutation(views[1])
        fit = MultiViewAMP(n_components, random_state=0).fit(views)
        k = np.abs(v[0] @ fit.scores_[0]).argmax()
        reached = [cs2(fit.scores_[0][:, k], v[0] - v[0].mean()), cs2(fit.loadings_[0][:, k], w[0])]
        differences.append(np.subtract([fit.accuracy_[k, 0], fit.loading_accuracy_[k, 0]], reached))
    return np.mean(differences, axis=0)


@pytest.mark.parametrize(("strength", "size"), [(2.2, 0.5), (2.9, 0.7)])
@pytest.mark.parametrize("count", ["auto", 1])
@pytest.mark.thorough
def test_a_factor_just_above_the_background_states_its_true_accuracy(strength, size, count, rng):
    assert overstatement(rng, strength, size, count) == pytest.approx([0, 0], abs=0.08)


def test_a_shared_one_does_too(rng):
    assert overstatement(rng, 2, 0.5, is_shared=True) == pytest.approx([0, 0], abs=0.08)


TOO_LOW = pytest.mark.xfail(reason="the model and the link's spectrum both allow for the white part of the noise")


@pytest.mark.parametrize("design", [{"c": 0.5}, pytest.param({"features": (200, 1)}, marks=TOO_LOW)])
def test_a_link_is_no_more_certain_for_having_few_directions_to_choose_from(design, rng):
    """The link then lies along a view's one factor or column, which leaves the cross products no spectrum."""
    assert overstatement(rng, 1.9, 0.5, is_shared=True, **design) == pytest.approx([0, 0], abs=0.08)


@pytest.mark.parametrize("c", [0.4, 0.8])
def test_a_link_does_not_overstate_its_correlation_by_the_noise_that_it_was_fitted_to(c, rng):
    stated, true = [], []
    for _ in range(5):
        views, v, *_ = in_correlated_noise(rng, 2.5, "autocorrelated", 0.6, c=c, samples=400)
        fit = auto(views)
        assert fit.shared_[0].all()
        stated.append(abs(fit.correlation_[0, 0, 1]))
        true.append(np.corrcoef(v)[0, 1])
    assert np.mean(stated) == pytest.approx(np.mean(true), abs=0.06)


def test_the_accuracy_is_true_in_a_view_whose_whole_spectrum_is_too_costly(monkeypatch, rng):
    monkeypatch.setattr(own_factors, "WHOLE_SPECTRUM_SIDE", 0)
    (view, _), v, *_ = in_correlated_noise(rng, 3, "autocorrelated", 0.7, samples=900, features=(900, 2))
    fit = auto([view, rng.standard_normal((900, 10))])
    k = np.abs(v[0] @ fit.scores_[0]).argmax()
    assert fit.accuracy_[k, 0] == pytest.approx(cs2(fit.scores_[0][:, k], v[0] - v[0].mean()), abs=0.08)
