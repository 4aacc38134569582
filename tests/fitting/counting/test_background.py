"""Factors that only model correlated noise stay in the model, but are no components."""

import numpy as np
import pytest
from sklearn.datasets import load_digits

import cospike
from cospike.fitting.counting.background import is_white
from models import auto, correlated_noise, cs2, in_correlated_noise, planted


@pytest.mark.parametrize("shape", [(40, 500), (200, 200), (1000, 15)])
def test_whiteness_is_told_from_autocorrelation(shape, rng):
    def share_called_white(size):
        noises = (correlated_noise(rng, *shape, "autocorrelated", size)[0] for _ in range(10))
        return np.mean([is_white(np.linalg.svdvals(noise) ** 2, *shape) for noise in noises])

    assert share_called_white(0.0) == 1 and share_called_white(0.5) == 0


@pytest.mark.thorough
def test_the_background_is_not_listed_but_serves_new_samples(rng, tmp_path):
    views, *_ = in_correlated_noise(rng, 5, "autocorrelated", 0.5, samples=600)
    old, new = [view[:400] for view in views], [view[400:] for view in views]
    fit = auto(old)
    factors = [W.any(axis=0).sum() for W in fit.model_.predictor.loadings]
    assert (fit.rank_ < np.divide(factors, 2)).all()
    assert fit.shared_.sum(axis=0).tolist() == [1, 1] and fit.shared_[0].all()
    assert [x.shape[1] for x in (*fit.scores_, *fit.loadings_, *fit.transform(new))] == [fit.n_components_] * 6
    assert "is correlated between features" in " ".join(fit.diagnostics_)

    by_components = fit.mean_[0] + fit.transform(new)[0] @ fit.loadings_[0].T
    assert np.var(new[0] - fit.predict(new)[0]) < 0.85 * np.var(new[0] - by_components)
    cospike.report(fit, old, tmp_path)
    assert np.array_equal(cospike.load(tmp_path).predict(new)[0], fit.predict(new)[0])


@pytest.mark.slow
@pytest.mark.parametrize("size", [0.5, 0.8, 0.9])
def test_the_top_of_autocorrelated_noise_is_not_listed_but_the_factors_above_it_are(size, rng):
    views = [correlated_noise(rng, 300, 300, "autocorrelated", size)[0] for _ in range(2)]
    edge = np.linalg.norm(views[0], 2) / 300
    views[0] += edge * (rng.standard_normal((300, 3)) * [1.5, 2, 3]) @ rng.standard_normal((3, 300))
    with_factors, without = auto(views).rank_
    assert 3 <= with_factors <= 5 and without <= 2


@pytest.mark.parametrize(("samples", "features", "size"), [(300, 60, 0.7), (500, 100, 0.8), (500, 200, 0.9)])
def test_the_steep_top_of_a_narrow_views_noise_is_not_listed(samples, features, size, rng):
    studies = ([correlated_noise(rng, samples, features, "autocorrelated", size)[0] for _ in "XY"] for _ in range(3))
    assert np.median([auto(views).rank_ for views in studies]) <= 1


def test_a_factor_just_above_such_a_top_is_listed(rng):
    """Its singular value is about a fifth larger than the noise's first."""
    ranks = []
    for _ in range(4):
        views, v, *_ = in_correlated_noise(rng, 3.1, "autocorrelated", 0.7, samples=300, features=(100, 10))
        fit = auto([views[0], rng.standard_normal((300, 10))])
        ranks.append(fit.rank_[0])
        assert max(cs2(scores, v[0]) for scores in fit.scores_[0].T) > 0.5
    assert np.mean(ranks) <= 3


def with_many_strong_factors(count, spread, size, rng):
    views = [correlated_noise(rng, 400, features, "autocorrelated", size)[0] for features in (200, 10)]
    edge = np.linalg.norm(views[0], 2) / np.sqrt(views[0].size)
    scores = rng.standard_normal((400, count)) * 2 * edge * np.geomspace(1, spread, count)
    views[0] += scores @ rng.standard_normal((count, 200))
    return auto(views), scores


@pytest.mark.parametrize(("count", "spread", "size"), [(22, 1.5, 0.3), (22, 3, 0.5), (28, 1.5, 0.5), (28, 3, 0.3)])
def test_many_strong_factors_of_like_strength_do_not_pass_for_the_background(count, spread, size, rng):
    fit, scores = with_many_strong_factors(count, spread, size, rng)
    listed = fit.scores_[0][:, fit.accuracy_[:, 0] > 0]
    in_truth, in_components = (
        1 - np.linalg.lstsq(X, Y)[1].sum() / np.square(Y).sum() for X, Y in ((scores, listed), (listed, scores))
    )
    assert in_truth > 0.95 and in_components > 0.5


@pytest.mark.xfail(strict=True, reason="beside correlated noise, only the first 15 factors are listed")
def test_all_of_them_are_listed(rng):
    assert with_many_strong_factors(22, 3, 0.5, rng)[0].rank_[0] == 22


def with_missing_cells(rng, strengths, share):
    """Two views in autocorrelated noise, whose every feature has the same noise."""
    views = []
    for features in (200, 120):
        scores = rng.standard_normal((250, len(strengths)))
        signal = scores * strengths @ rng.standard_normal((len(strengths), features))
        view = signal / np.sqrt(features) + correlated_noise(rng, 250, features, "autocorrelated", 0.6)[0]
        views.append(np.where(rng.random(view.shape) < share, np.nan, view))
    return views


@pytest.mark.parametrize("strengths", [[5, 4.5, 4], [20, 10, 4]])
def test_missing_cells_do_not_turn_the_background_into_components(strengths, rng):
    ranks = np.array([auto(with_missing_cells(rng, strengths, 0.35)).rank_ for _ in range(3)])
    assert ranks.min() >= 3 and ranks.mean() < 6


def test_missing_cells_do_not_let_a_factor_take_all_the_noise_of_a_feature(rng):
    """Each sample then fits a feature more closely than its leverage among all features says."""
    noise = np.concatenate(auto(with_missing_cells(rng, [4], 0.4)).noise_scale_)
    assert noise.min() > 0.4 * np.median(noise)


@pytest.mark.parametrize("strengths", [np.linspace(12, 4, 25), np.geomspace(12, 4, 25), np.geomspace(12, 1.7, 25)])
def test_white_noise_keeps_more_than_twenty_components(strengths, rng):
    fit = auto(planted(rng, 500, (300, 100), [], [list(strengths), [5]])[0])
    assert fit.rank_.tolist() == [25, 1]
    assert "is correlated between features" not in " ".join(fit.diagnostics_)


def test_a_component_in_a_handful_of_samples_does_not_lead(rng):
    views = [view / view.std(axis=0) for view in planted(rng, 300, (100, 80), [], [[3], [3]])[0]]
    views[0][:4] += 4 * rng.standard_normal(100)
    fit = auto(views)
    last = np.square(fit.scores_[0][:, -1])
    assert last[:4].sum() > 0.8 * last.sum() and fit.explained_variance_ratio_.sum(axis=1).argmax() == 2


@pytest.mark.filterwarnings("ignore:.*look like counts")
@pytest.mark.parametrize("start", [0, 400, 800, 1200])
def test_the_leading_components_do_not_depend_on_seed_order_or_units(start, rng):
    views = np.split(load_digits().data[start : start + 400], 2, axis=1)
    order = rng.permutation(400)
    first = auto(views)
    second = cospike.MultiViewAMP("auto", random_state=1).fit([x[order] * rng.lognormal(size=32) for x in views])
    distinct = [k for k in range(8) if not any(k in members for members in first.indistinct_)]
    correlations = np.corrcoef(sum(first.scores_)[order].T, sum(second.scores_).T)[distinct, first.n_components_ :]
    assert len(distinct) >= 3 and correlations.max(axis=1).min() > 0.95


@pytest.mark.slow
def test_the_background_of_a_large_view_does_not_depend_on_seed_or_order(rng):
    """Lanczos finds the background only roughly, and a slight change of it can lead the rotation to other axes."""
    views = in_correlated_noise(rng, 3, "autocorrelated", 0.6, samples=450, features=(450, 20))[0]
    order = rng.permutation(450)
    first, second = auto(views), cospike.MultiViewAMP("auto", random_state=1).fit([x[order] for x in views])
    assert second.noise_scale_[0] == pytest.approx(first.noise_scale_[0], rel=1e-6)
