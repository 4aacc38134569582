"""Uneven samples, subjects, batches and missing cells: nothing false is found, and what is real still is."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from cospike import InputError, MultiViewAMP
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


@pytest.mark.slow
def test_unrelated_views_are_rarely_linked(rng):
    """Of 400 fits, a true rate of 5% passes in 97 runs of 100, and one of 10% in 2. A design at 30% fails alone."""
    counts = []
    for design, strength in product(DESIGNS, [0, 6]):
        studies = (design(rng, [signal(rng, rng.standard_normal(48), strength, 16) for _ in "XY"]) for _ in range(50))
        fits = [auto(views, **stated) for views, stated in studies]
        counts.append(sum(fit.linked_ or fit.shared_.any() for fit in fits))
    assert sum(counts) <= 28 and max(counts) <= 8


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
    assert fit.rank_.tolist() == [20, 20] and fit.converged_.all() and not fit.diagnostics_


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


def test_intensities_are_their_logarithms_and_zeros_among_those_are_missing(rng):
    X, Y = planted(rng, 100, (40, 30), [(5, 5)], [[], []])[0]
    logs = np.where(rng.random(X.shape) < 0.15, np.nan, 20 + X / X.std(axis=0))
    raw, logged = auto([np.nan_to_num(np.exp(logs)), Y], ["intensities", "continuous"]), auto([logs, Y])
    assert raw.scores_[0] == pytest.approx(logged.scores_[0])
    assert np.log(raw.predict([None, Y])[0]) == pytest.approx(logged.predict([None, Y])[0])
    with pytest.warns(UserWarning, match="zeros in view 0 .* taken as missing"):
        assert auto([np.nan_to_num(logs), Y]).scores_[0] == pytest.approx(logged.scores_[0])
    with pytest.raises(InputError, match="is no raw intensity"):
        auto([X, Y], ["intensities", "continuous"])
