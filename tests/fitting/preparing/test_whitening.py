"""`noise="correlated"`, against a fit that is told the covariance."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.datasets import load_digits
from sklearn.preprocessing import scale

import cospike
from cospike import InputError, MultiViewAMP
from cospike.cli import main
from cospike.fitting.preparing.noise_regressions import learn_whitening
from models import auto, closest_component, correlated_noise, cs2, in_correlated_noise


@pytest.mark.parametrize(("kind", "size"), [("autocorrelated", 0.8), ("blocks", 0.5)])
def test_the_whitened_covariance_is_diagonal(kind, size, rng):
    noise, root = correlated_noise(rng, 4000, 120, kind, size)
    spread = rng.lognormal(size=120)
    whitening = learn_whitening(noise, spread, 4000).whitening
    whitened_root = whitening.whiten((root * spread[:, None]).T)
    correlation = np.corrcoef(np.vstack([whitened_root, -whitened_root]).T)
    assert np.abs(correlation - np.eye(120)).max() < 0.12
    assert whitening.colour(whitened_root.T) == pytest.approx(root * spread[:, None])


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("strength", "kind", "size"),
    [(1.5, "autocorrelated", 0.5), (1, "autocorrelated", 0.9), (20, "autocorrelated", 0.5), (2, "blocks", 0.5)],
)
def test_it_matches_a_fit_that_is_told_the_covariance(strength, kind, size, rng):
    gaps, right_ranks = [], 0
    for _ in range(4):
        views, v, w, roots = in_correlated_noise(rng, strength, kind, size)
        units = [rng.lognormal(size=len(x)) for x in w]
        fit = auto([view * unit for view, unit in zip(views, units)], noise="correlated")
        told = auto([np.linalg.solve(root, view.T).T for root, view in zip(roots, views)])
        k, accuracy = closest_component(fit.scores_, v)
        loadings = fit.loadings_[0][:, k] / units[0]
        errors = (loadings * np.sign(loadings @ w[0]) - w[0]) * units[0] / fit.loadings_std_[0][:, k]
        stated = [fit.accuracy_[k].mean() - accuracy, fit.loading_accuracy_[k, 0] - cs2(loadings, w[0])]
        gaps.append([closest_component(told.scores_, v)[1] - accuracy, *stated])
        right_ranks += fit.rank_.tolist() == [1, 1]
        assert fit.noise_scale_[0] == pytest.approx(units[0], rel=0.2) and (strength > 5 or 0.7 < errors.std() < 1.3)
    assert np.mean(gaps, axis=0) == pytest.approx([0, 0, 0], abs=0.05) and right_ranks >= 3


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "size"), [("autocorrelated", 0.8), ("blocks", 0.5)])
@pytest.mark.parametrize("strengths", [[4], [6], [9], [8, 5, 3]])
def test_the_whitening_does_not_take_out_a_factor_of_middling_strength(strengths, kind, size, rng):
    """Such a factor correlates many features clearly, and yet it is no stronger than local noise could be."""
    v = rng.standard_normal((300, len(strengths)))
    signals = [v * strengths @ rng.standard_normal((len(strengths), n)) / np.sqrt(n) for n in (150, 80)]
    views = [signal + correlated_noise(rng, *signal.shape, kind, size)[0] for signal in signals]
    fit = auto(views, noise="correlated")
    assert fit.rank_.tolist() == [len(strengths)] * 2 and fit.shared_.all()
    reached = [[cs2(scores[:, k], v[:, k] - v[:, k].mean()) for scores in fit.scores_] for k in range(len(strengths))]
    assert np.min(reached) > 0.85 and np.mean(fit.accuracy_) == pytest.approx(np.mean(reached), abs=0.05)


def beside_strong_factors(rng, features, factors):
    """One view in autocorrelated noise, and one of white noise that shares nothing with it."""
    signal = 10 * rng.standard_normal((350, factors)) @ rng.standard_normal((factors, features)) / np.sqrt(features)
    return [signal + correlated_noise(rng, *signal.shape, "autocorrelated", 0.7)[0], rng.standard_normal((350, 10))]


@pytest.mark.thorough
def test_strong_factors_in_a_narrow_view_seldom_bring_false_ones(rng):
    """They distort the noise that they leave, and a whitening of that can show a dozen more."""
    ranks = [auto(beside_strong_factors(rng, 40, factors=2), noise="correlated").rank_[0] for _ in range(8)]
    assert min(ranks) == 2 and np.mean(ranks) < 3


def test_a_view_that_is_too_narrow_for_its_factors_is_named(rng):
    for features, is_named in [(25, True), (100, False)]:
        fit = auto(beside_strong_factors(rng, features, factors=4), noise="correlated")
        assert ("weaker components may be noise" in " ".join(fit.diagnostics_)) == is_named


@pytest.mark.thorough
def test_weak_correlations_in_wide_blocks_with_few_samples(rng):
    """Hardly any pair of features correlates significantly, and yet each block is stronger than the factor."""
    gaps = []
    for _ in range(4):
        views, v, _, roots = in_correlated_noise(rng, 2, "blocks of 25", 0.3, samples=120, features=(300, 200))
        told = auto([np.linalg.solve(root, view.T).T for root, view in zip(roots, views)])
        fit = auto(views, noise="correlated")
        gaps.append(closest_component(told.scores_, v)[1] - closest_component(fit.scores_, v)[1])
        assert fit.rank_.tolist() == [1, 1]
    assert np.mean(gaps) < 0.05


@pytest.mark.slow
@pytest.mark.parametrize(("samples", "strength"), [(100, 3.5), (100, 12), (400, 3), (400, 7)])
def test_a_private_factor_in_white_noise_is_not_taken_for_noise(samples, strength, rng):
    """No link protects it, and regressions on a few features with large loadings describe it nearly as well."""
    views, v, *_ = in_correlated_noise(rng, strength, "autocorrelated", 0, samples, features=(200, 60), c=0)
    fit, plain = auto(views, noise="correlated"), auto(views)
    assert fit.rank_.tolist() == [1, 1]
    for z in range(2):
        reached, possible = (closest_component([one.scores_[z]], [v[z]])[1] for one in (fit, plain))
        assert reached > possible - 0.03


@pytest.mark.thorough
def test_a_shared_factor_survives_the_whitening_of_a_real_background(rng):
    """Within its view, the factor is like the images' own. Only its link tells it from noise."""
    for _ in range(3):
        v = rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 200).T
        halves = [rng.permutation(half)[:200] for half in np.hsplit(load_digits().data, 2)]
        backgrounds = [scale(half[:, np.ptp(half, axis=0) > 0]) for half in halves]
        views = [x + np.outer(scores, 0.45 * rng.standard_normal(x.shape[1])) for x, scores in zip(backgrounds, v)]
        fit = auto(views, noise="correlated")
        assert closest_component(fit.scores_, v)[1] > closest_component(auto(views).scores_, v)[1] - 0.05


def test_new_samples_absent_views_covariates_and_stored_models(rng, tmp_path):
    views, v, w, _ = in_correlated_noise(rng, 3, "autocorrelated", 0.7, samples=600, features=(60, 50))
    age, means = rng.standard_normal(600), [rng.normal(0, 10, len(x)) for x in w]
    X, Y = (view + mean + age[:, None] for view, mean in zip(views, means))
    X[:, 3], Y[:50] = 7.0, np.nan
    old = [X[:400], Y[:400]]
    fit = MultiViewAMP(random_state=0, noise="correlated").fit(old, covariates=age[:400])
    assert fit.mean_[1] == pytest.approx(means[1], abs=0.35) and not fit.loadings_[0][3].any()
    assert cs2(fit.transform([X[400:], None], covariates=age[400:])[0], v[0][400:]) > 0.9

    predicted = fit.predict([X[400:], None], covariates=age[400:])[1]
    best = 0.8 * np.outer(v[0], w[1]) + means[1] + age[:, None]
    assert np.mean((predicted - Y[400:]) ** 2) == pytest.approx(np.mean((best - Y)[400:] ** 2), abs=0.04)
    assert fit.score([X[400:], Y[400:]], covariates=age[400:]) == pytest.approx(0.08, abs=0.04)
    cospike.report(fit, old, tmp_path)
    for stored in (cospike.load(tmp_path), pickle.loads(pickle.dumps(fit))):
        assert stored.noise == "correlated"
        assert np.array_equal(stored.predict([X[400:], None], covariates=age[400:])[1], predicted)


@pytest.mark.thorough
def test_the_command_takes_the_option(rng, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    views, v, *_ = in_correlated_noise(rng, 1.5, "autocorrelated", 0.9, samples=200, features=(40, 30))
    for name, view in zip("AB", views):
        pd.DataFrame(view).add_prefix("P-", axis=0).add_prefix(name).to_csv(f"{name}.csv")
    main(["fit", "A.csv", "B.csv", "--noise", "correlated"])
    main(["apply", "cospike_fit", "A.csv"])
    assert cs2(pd.read_csv("cospike_apply/scores.csv").A_1, v[0]) > 0.85


@pytest.mark.thorough
def test_noise_that_involves_all_features_is_named(rng):
    views = [rng.standard_normal((300, 100)) / np.arange(1, 101) ** 0.5 @ rng.standard_normal((100, 100)) for _ in "XY"]
    assert "still correlated after whitening" in " ".join(auto(views, noise="correlated").diagnostics_)


def test_what_it_cannot_be_combined_with(rng):
    X, Y = rng.standard_normal((2, 60, 20))
    with_holes = np.where(rng.random(X.shape) < 0.1, np.nan, X)
    cases = {
        "view 0 has missing cells": ([with_holes, Y], {}),
        "view 1 is counts": ([X, rng.poisson(3, X.shape)], {"kinds": ["continuous", "counts"]}),
        "prior='sparse'": ([X, Y], {"prior": "sparse"}),
        "cannot keep view 0 sparse": ([sparse.random_array((60, 40_000), density=0.1, rng=rng), Y], {}),
    }
    for message, (views, options) in cases.items():
        with pytest.raises(InputError, match=message):
            auto(views, noise="correlated", **options)
    with pytest.raises(InputError, match="view 0 has missing cells"):
        auto([X, Y], noise="correlated").transform([with_holes, Y])
