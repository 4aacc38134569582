"""Uneven samples, subjects, batches and missing cells: nothing false is found, and what is real still is."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag

from cospike import InputError, MultiViewAMP
from cospike.fitting.constants import TEST_LEVEL
from cospike.fitting.counting.sign_flips import SignFlips, draw_null, pvalue, top_eigenvalue
from cospike.fitting.inference.scores import ScoreEvidence
from cospike.fitting.numerics import algebra
from cospike.fitting.numerics.algebra import posterior_covariance
from cospike.fitting.numerics.patterns import Patterns
from cospike.fitting.numerics.spectrum import tops_of_operators
from cospike.fitting.predicting.regression import _HeldOut
from cospike.fitting.preparing.standardising import RawView, prepare
from models import cs2, planted


def auto(views, kinds=None, **design):
    return MultiViewAMP("auto", random_state=0, kinds=kinds).fit(views, **design)


def missing_by_sample(rng, signals):
    rates = rng.uniform(0, 0.8, (len(signals[0]), 1))
    return [np.where(rng.random(x.shape) < rates, np.nan, x + rng.standard_normal(x.shape)) for x in signals], {}


def uneven_noise(rng, signals):
    scales = rng.lognormal(0, 0.3, (len(signals[0]), 1))
    return [x + scales * rng.standard_normal(x.shape) for x in signals], {}


def shifted(rng, signals, labels):
    return [x + rng.standard_normal(x.shape)[labels] + rng.standard_normal(x.shape) for x in signals]


def visits(rng, signals):
    subjects = np.arange(len(signals[0])) // 4
    return shifted(rng, signals, subjects), {"groups": subjects}


def batches(rng, signals):
    batch = np.arange(len(signals[0])) % 3
    return shifted(rng, signals, batch), {"covariates": batch.astype(str)}


DESIGNS = [missing_by_sample, uneven_noise, visits, batches]


def signal(rng, scores, strength, features=40):
    return np.outer(scores, rng.standard_normal(features)) * strength / features**0.5


@pytest.mark.parametrize("strength", [0, 6], ids=["noise", "private factors"])
@pytest.mark.parametrize("design", DESIGNS)
def test_unrelated_views_are_rarely_linked(design, strength, rng):
    """At a true rate of 5%, more than 6 of 50 has a chance of 1%."""
    studies = (design(rng, [signal(rng, rng.standard_normal(80), strength) for _ in "XY"]) for _ in range(50))
    fits = [auto(views, **stated) for views, stated in studies]
    assert sum(fit.linked_ or fit.shared_.any() for fit in fits) <= 6


@pytest.mark.parametrize("design", DESIGNS)
def test_a_real_factor_is_still_found(design, rng):
    v = rng.standard_normal(120)
    views, stated = design(rng, [signal(rng, v, 6) for _ in "XY"])
    fit = auto(views, **stated)
    assert fit.shared_.sum(axis=0).tolist() == [1, 1] and cs2(fit.scores_[0][:, 0], v) > 0.8


def test_each_samples_noise_is_learnt_and_reveals_a_hidden_factor(rng):
    scales, v = rng.lognormal(0, 0.5, (900, 1)), rng.standard_normal(900)
    w = rng.standard_normal((2, 300)) * 1.3 / 300**0.5
    views = [np.outer(v, loadings) + scales * rng.standard_normal((900, 300)) for loadings in w]
    fit, told = auto([x[:600] for x in views]), auto([(x / scales)[:600] for x in views])
    assert cs2(fit.loadings_[0], w[0]) > cs2(told.loadings_[0], w[0]) - 0.05 > 0.6
    assert fit.sample_noise_[0] == pytest.approx(scales[:600, 0] / np.median(scales[:600]), rel=0.2)
    new = fit.transform([x[600:] for x in views])[0][:, 0]
    for rows in (scales[600:, 0] < 1, scales[600:, 0] > 1):  # a posterior mean, for quiet and for noisy samples
        assert abs(np.polyfit(new[rows], v[600:][rows], 1)[0]) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("kind", ["counts", "binary", "intensities"])
def test_noisy_samples_of_every_kind_are_recognised(kind, rng):
    is_noisy = np.arange(200) < 40
    shocks = rng.standard_normal((200, 300)) * np.where(is_noisy, 1.2, 0.3)[:, None]
    X = {"counts": rng.poisson(30 * np.exp(shocks)), "binary": shocks > 0.6, "intensities": np.exp(10 + shocks)}[kind]
    noise = auto([X, rng.standard_normal((200, 9))], [kind, "continuous"]).sample_noise_[0]
    assert noise[is_noisy].min() > noise[~is_noisy].max()


def test_with_groups_new_subjects_are_not_mispredicted(rng):
    views, stated = visits(rng, [np.zeros((400, 60))] * 2)
    fit = auto([x[:80] for x in views], groups=stated["groups"][:80])
    assert fit.score([x[80:] for x in views]) > -0.02


@pytest.mark.parametrize("groups", [np.arange(12), np.arange(12) // 2, np.arange(12) // 7])
def test_held_out_residuals_are_those_of_fitting_without_the_group(groups, rng):
    X, y = rng.standard_normal((12, 3)), rng.standard_normal((12, 1))
    design, penalty = np.column_stack([np.ones(12), X]), np.diag([0, 2, 2, 2])

    def residuals(used):
        return y - design @ np.linalg.solve(design[used].T @ design[used] + penalty, design[used].T @ y[used])

    U, s, _ = np.linalg.svd(X - X.mean(axis=0), full_matrices=False)
    found = _HeldOut(U, Patterns(groups)).residuals(residuals(groups >= 0), s**2 / (s**2 + 2))
    assert found[:, 0] == pytest.approx([residuals(groups != g)[j, 0] for j, g in enumerate(groups)])


@pytest.mark.parametrize("missing", [0, 0.3])
@pytest.mark.parametrize("at_once", [3, 100])
def test_the_scores_posterior_is_that_of_each_sample_alone(missing, at_once, rng, monkeypatch):
    monkeypatch.setattr(algebra, "BLOCK", 1)
    monkeypatch.setattr(algebra, "LEAST_PART", at_once)
    views, seen = [], []
    for features in (7, 5):
        seen.append(rng.random((40, features)) >= missing)
        values = np.where(seen[-1], rng.standard_normal((40, features)), np.nan)
        view = prepare(RawView("view", "continuous", values, np.arange(40)), np.empty((40, 0))).view
        views.append(view.with_weights(rng.choice([0, 0.5, 1.0], 40)))
    loadings, fields = [rng.standard_normal((7, 3)), rng.standard_normal((5, 2))], rng.standard_normal((40, 5))
    prior = np.cov(rng.standard_normal((5, 20)))

    def covariance(j):
        blocks = [view.weights[j] * W[has[j]].T @ W[has[j]] for view, W, has in zip(views, loadings, seen)]
        return np.linalg.inv(np.linalg.inv(prior) + block_diag(*blocks))

    C = np.array([covariance(j) for j in range(40)])
    evidence = ScoreEvidence(views, loadings, fields)
    found = evidence.scores(prior, with_reactions=True)
    assert (len(evidence.batches) > 1) == (at_once == 3)
    assert found.mean == pytest.approx(np.einsum("jab,jb->ja", C, fields))
    assert found.variances == pytest.approx(np.einsum("jaa->ja", C))
    assert found.covariance == pytest.approx(C.mean(axis=0))
    reaction = np.einsum("j,ji,jab,ib->ia", views[1].weights, seen[1], C[:, 3:, 3:], loadings[1])
    assert found.reactions[1] == pytest.approx(reaction)


@pytest.fixture
def adjusted(rng):
    names = [f"s{j}" for j in range(150)]
    table = pd.DataFrame({"batch": rng.choice(list("abc"), 150), "age": rng.uniform(20, 80, 150)}, names)
    v, effects = rng.standard_normal(150), pd.get_dummies(table).to_numpy(float) * [0.1, 3, 3, 3]
    views = [signal(rng, v, 5) + effects @ rng.standard_normal((4, 40)) + rng.standard_normal((150, 40)) for _ in "XY"]
    return [pd.DataFrame(x, names) for x in views], table, v


def test_covariates_are_matched_by_name_taken_out_and_put_back(adjusted):
    (X, Y), table, v = adjusted
    fit = auto([X[:100], Y[:100]], covariates=table[::-1])
    assert fit.rank_.tolist() == [1, 1]
    assert cs2(fit.transform([X[100:], None], covariates=table)[0], v[100:]) > 0.85
    predicted = fit.predict([X[100:], None], covariates=table)[1]
    assert np.mean((predicted - Y[100:].to_numpy()) ** 2) < 1.25
    assert 0.2 < fit.score([X[100:], Y[100:]], covariates=table) < 0.45  # the factor's share of what is left


def test_a_covariate_that_repeats_others_changes_nothing(adjusted):
    views, table, _ = adjusted
    repeated = table.assign(months=12 * table.age, site=table.batch == "a", constant=1.0)
    first, second = (auto(views, covariates=one).scores_[0] for one in (table, repeated))
    assert first == pytest.approx(second, abs=1e-3)


def test_bad_covariates_and_groups(adjusted):
    views, table, _ = adjusted
    cases = {
        "'age' is missing for the samples 's0'": {"covariates": table.assign(age=table.age.shift())},
        "no row for the samples 's0'": {"covariates": table[1:]},
        "149 rows for 150 samples": {"groups": np.arange(149)},
        "150 levels in 150 samples": {"covariates": table.age.astype(str)},
        "all samples are in the same group": {"groups": np.zeros(150)},
    }
    for message, design in cases.items():
        with pytest.raises(InputError, match=message):
            auto(views, **design)
    fit = auto(views, covariates=table)
    with pytest.raises(InputError, match="'batch' has 'd', whose effect is unknown"):
        fit.transform(views, covariates=table.replace("a", "d"))
    with pytest.raises(InputError, match="new samples need them too"):
        fit.predict(views)
    with pytest.warns(UserWarning, match="fewer than 7 groups"):
        auto(views, groups=table.batch)


@pytest.mark.parametrize("strength", [3, 10])
def test_two_cohorts_with_partly_different_features_have_one_factor(strength, rng):
    for _ in range(5):
        views = planted(rng, 200, (90, 60), [(strength, strength)], [[], []])[0]
        for view in views:
            view[:80, : view.shape[1] // 3] = view[80:, -view.shape[1] // 3 :] = np.nan
        assert auto(views).rank_.tolist() == [1, 1]


def test_twenty_factors_with_cells_missing_at_random(rng):
    views = planted(rng, 1000, (300, 200), [(theta, theta) for theta in np.linspace(12, 4, 20)], [[], []])[0]
    fit = auto([np.where(rng.random(view.shape) < 0.2, np.nan, view) for view in views])
    assert fit.rank_.tolist() == [20, 20] and fit.n_iter_[0] <= 6 and not fit.diagnostics_


def test_binary_views_that_are_mostly_missing_separate_two_kinds_of_sample(rng):
    is_first = np.arange(80) < 20
    chances = np.where(is_first[:, None], rng.beta(1, 6, 1500), rng.beta(6, 1, 1500))
    X = np.where(rng.random(chances.shape) < 0.87, np.nan, rng.random(chances.shape) < chances)
    scores = auto([X, signal(rng, is_first, 9) + rng.standard_normal((80, 40))], ["binary", "continuous"]).scores_
    assert np.corrcoef(scores[0][:, 0], is_first)[0, 1] ** 2 > 0.9


def test_a_detection_limit_is_named(rng):
    views = planted(rng, 300, (100, 80), [(8, 8)], [[], []])[0]
    with pytest.warns(UserWarning, match="view 0 and view 1, .* as below a detection limit"):
        auto([np.where(view < np.quantile(view, 0.3, axis=0), np.nan, view) for view in views])


def test_intensities_are_their_logarithms_and_zeros_among_those_are_named(rng):
    X, Y = planted(rng, 100, (40, 30), [(5, 5)], [[], []])[0]
    logs = np.where(rng.random(X.shape) < 0.15, np.nan, 20 + X / X.std(axis=0))
    raw, logged = auto([np.nan_to_num(np.exp(logs)), Y], ["intensities", "continuous"]), auto([logs, Y])
    assert raw.scores_[0] == pytest.approx(logged.scores_[0])
    assert np.log(raw.predict([None, Y])[0]) == pytest.approx(logged.predict([None, Y])[0])
    with pytest.warns(UserWarning, match="zeros in view 0 .* --missing 0"):
        auto([np.nan_to_num(logs), Y])
    with pytest.raises(InputError, match="is no raw intensity"):
        auto([X, Y], ["intensities", "continuous"])


def awkward_view(rng, samples, kind):
    features, rank = rng.choice([1, 2, 3, 8, 40]), rng.integers(4)
    values = rng.standard_normal((samples, rank)) @ rng.standard_normal((rank, features)) * rng.choice([0.3, 3])
    values += rng.choice([0, 1e-9, 1, 1, 1]) * rng.standard_normal(values.shape)
    values = values[:, rng.integers(features, size=features)] if rng.random() < 0.2 else values
    of_kind = {"counts": rng.poisson(np.exp(values.clip(max=9))), "binary": values > 0.5, "intensities": np.exp(values)}
    rates = [0, 0, 0.3, 0.9, rng.random((samples, 1)), rng.random(features), rng.random((samples, 1)) < 0.4]
    rates.append((np.arange(samples)[:, None] < samples / 2) == (np.arange(features) < features / 2))
    return np.where(rng.random(values.shape) < rates[rng.integers(len(rates))], np.nan, of_kind.get(kind, values))


@settings(max_examples=200)
@given(st.integers(0, 10**9))
def test_no_input_ends_in_a_numerical_traceback(seed):
    rng = np.random.default_rng(seed)
    samples = rng.choice([4, 7, 15, 60])
    kinds = rng.choice(["continuous", "continuous", "counts", "binary", "intensities"], rng.integers(2, 4)).tolist()
    views = [awkward_view(rng, samples, kind) for kind in kinds]
    covariates = rng.choice(list("abc"), samples) if rng.random() < 0.3 else None
    groups = np.arange(samples) // 2 if rng.random() < 0.3 else None
    count, prior = ["auto", "auto", 1, 3][rng.integers(4)], rng.choice(["gaussian", "gaussian", "sparse"])
    estimator = MultiViewAMP(count, prior, 0, kinds=kinds, max_iter=60)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            fit = estimator.fit(views, covariates=covariates, groups=groups)
        except InputError:
            return
    outputs = [*fit.scores_, *fit.scores_std_, *fit.loadings_, *fit.loadings_std_, fit.correlation_, fit.accuracy_]
    outputs += fit.transform(views, covariates=covariates)
    predicted = fit.predict([views[0], *[None] * len(views[1:])], covariates=covariates)
    outputs += [values[:, noise > 0] for values, noise in zip(predicted, fit.noise_scale_)]
    assert all(np.isfinite(values).all() for values in outputs) and (fit.accuracy_ <= 1).all()


def test_the_closed_form_is_the_law_of_the_flips_for_even_noise(rng):
    flips, sizes = SignFlips(np.arange(60), rng), np.abs(rng.standard_normal((400, 60, 90)))
    tops = [np.linalg.norm(size * flips.signs(90), 2) ** 2 for size in sizes]
    assert np.mean(tops) == pytest.approx(top_eigenvalue(60, 90), rel=0.01)
    assert np.quantile(tops, 0.9) == pytest.approx(top_eigenvalue(60, 90, 0.1), rel=0.015)


def test_drawing_until_the_verdict_is_clear_keeps_the_level_for_a_skewed_statistic(rng):
    observed = rng.chisquare(2, 4000)
    rate = np.mean([pvalue(x, draw_null(lambda: rng.chisquare(2), x, TEST_LEVEL)) <= TEST_LEVEL for x in observed])
    assert rate == pytest.approx(TEST_LEVEL, abs=0.007)


@pytest.mark.parametrize("shape", [(2, 5), (5, 3), (45, 20), (300, 400)])
def test_the_top_eigenvalues_under_many_flips_are_a_dense_solvers(shape, rng):
    X, Y = rng.standard_normal((2, *shape))
    signs = rng.choice([-1, 1], (len(X), 6))
    found = tops_of_operators(lambda v: X @ (X.T @ v) + signs * (Y @ (Y.T @ (signs * v))), rng.normal(size=signs.shape))
    expected = [np.linalg.norm(np.hstack([X, flip[:, None] * Y]), 2) ** 2 for flip in signs.T]
    assert found == pytest.approx(expected, rel=1e-4)


def test_large_posteriors_agree_with_their_definition_even_for_a_singular_prior(rng):
    roots = rng.standard_normal((11, 40, 60))
    regular, *precisions = roots @ roots.mT / 60
    for prior in (regular, roots[0, :, :5] @ roots[0, :, :5].T):
        expected = [prior - prior @ np.linalg.solve(np.linalg.inv(A) + prior, prior) for A in precisions]
        assert posterior_covariance(prior, np.array(precisions)) == pytest.approx(np.array(expected), abs=1e-9)


@pytest.mark.parametrize(("allowed", "power"), [(0, 0.744), (1, 0.880)])
def test_a_sequential_test_keeps_its_level_and_has_the_binomial_power(allowed, power, rng):
    def share_beyond_chance(values):
        return np.mean([pvalue(x, draw_null(rng.random, x, TEST_LEVEL, allowed)) <= TEST_LEVEL for x in values])

    assert share_beyond_chance((np.arange(3000) + 0.5) / 3000) == pytest.approx(TEST_LEVEL, abs=0.004)
    assert share_beyond_chance(np.full(200, 0.995)) == pytest.approx(power, abs=0.07)
