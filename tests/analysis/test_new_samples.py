"""New samples are scored rightly, or get a refusal or a warning that says what is wrong with them."""

import warnings

import numpy as np
import pandas as pd
import pytest
import sklearn
from scipy import stats
from sklearn.datasets import load_iris, load_wine
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from cospike import InputError, MultiViewAMP
from cospike.fitting.predicting.predictor import expected_stabilised
from cospike.fitting.preparing.kinds import Counts
from models import part


@pytest.fixture
def fit_and_new(named_study):
    views, _ = named_study
    views["rna"] = views["rna"] / views["rna"].std() + 8
    return MultiViewAMP(random_state=0).fit(part(views, slice(120))), views["rna"][120:].copy()


def with_cells(table, rows, columns, value):
    table.iloc[rows, columns] = value
    return table


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda new: 8 + (new - 8) / 10, "vary much less"),
        (lambda new: new - 2.5, "lie far from the fitted ones"),
        (lambda new: with_cells(new, [3], [2], -999), "cells of -999 .* were taken as missing"),
        (lambda new: with_cells(new, slice(None), [2], new.iloc[:, [2]] * 1000), "features '{feature}' lie far"),
        (lambda new: with_cells(new, [3], slice(None), 30), "samples '{sample}' lie far"),
        (lambda new: with_cells(new, [3], [2], 800), "'{sample}' have values in '{feature}'"),
    ],
)
def test_samples_unlike_the_fitted_ones_are_named(fit_and_new, spoil, message):
    fit, new = fit_and_new
    with warnings.catch_warnings(action="error"):
        for rows in (slice(None), slice(1), slice(5)):
            fit.transform({"rna": new[rows]})
    with pytest.warns(UserWarning, match=message.format(sample=new.index[3], feature=new.columns[2])):
        fit.predict({"rna": spoil(new)})


@pytest.mark.parametrize("rows", [slice(1), slice(None)])
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda new: 2**new, "lack the logarithm to the base 2"),
        (lambda new: new * np.log(2), "to the base e, where the fit had 2"),
        (lambda new: new / np.log10(2), "to the base 2, where the fit had 10"),
        (lambda new: 1e6 * new, "another scale"),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_samples_on_another_scale_are_refused_unless_that_is_meant(fit_and_new, spoil, message, rows):
    fit, new = fit_and_new
    with pytest.raises(InputError, match=f"{message}.*check_scale=False"):
        fit.predict({"rna": spoil(new[rows])})
    assert np.isfinite(fit.set_params(check_scale=False).transform({"rna": spoil(new[rows])})).all()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("load", "middle"), [(load_iris, 2), (load_wine, 7)])
def test_folds_that_are_sorted_by_class_pass(load, middle):
    fit = MultiViewAMP(views={"X": slice(middle), "Y": slice(middle, None)}, random_state=0)
    assert np.isfinite(cross_val_score(fit, load().data, cv=3, error_score="raise")).all()


def test_a_covariate_in_another_unit_is_named(named_study, rng):
    views, _ = named_study
    age = pd.Series(rng.uniform(20, 80, 160), views["rna"].index, name="age")
    fit = MultiViewAMP(random_state=0).fit(views, covariates=age)
    with pytest.warns(UserWarning) as caught:
        fit.transform(views, covariates=12 * age)
    assert "'age' lies far outside its fitted range" in str(caught[0].message)


def test_the_trend_in_depth_is_the_negative_binomials():
    counts = Counts(np.array([0.05, 1, 40]), np.array([5, 0.3, 0.01]), (0, 0), 1)
    values = np.arange(2000)[:, None]
    for depth in (0.3, 5):
        chances = stats.nbinom.pmf(values, 1 / counts.dispersion, 1 / (1 + counts.dispersion * depth * counts.rate))
        summed = (chances * np.log1p(values / depth / counts.knee)).sum(axis=0)
        assert expected_stabilised(counts, depth) == pytest.approx(summed, rel=1e-4)


@pytest.mark.parametrize(("mean_count", "depth_spread"), [(0.5, 0), (0.5, 0.5), (30, 0)])
def test_counts_at_another_depth_get_the_same_scores(rng, mean_count, depth_spread):
    rate, effect = mean_count * rng.lognormal(size=150), 0.4 * rng.normal(size=150)

    def counts(v, depth):
        return rng.poisson(np.exp(np.outer(v, effect)) * rate * depth * rng.lognormal(0, depth_spread, (len(v), 1)))

    old, new = rng.normal(size=150), rng.normal(size=500)
    other = np.outer(old, rng.normal(size=20)) + rng.normal(size=(150, 20))
    fit = MultiViewAMP(kinds=["counts", "continuous"], random_state=0).fit([counts(old, 1), other])
    usual, shallow, deep = (fit.transform([counts(new, depth), None])[0] for depth in (1, 0.3, 5))
    assert max(abs(np.mean(shallow - usual)), abs(np.mean(deep - usual))) < 0.1 * usual.std()
    with pytest.raises(InputError, match="proportions or transformed"):
        fit.transform([np.log1p(counts(new, 1)), None])


def test_proportions_are_no_counts_but_estimated_counts_are(rng):
    counts = rng.poisson(rng.lognormal(2, size=40) * rng.lognormal(0, 0.3, (60, 1)))
    other = rng.normal(size=(60, 10))
    fit = MultiViewAMP(kinds=["counts", "continuous"], random_state=0)
    shares = counts / counts.sum(axis=1, keepdims=True)
    for proportions in (shares, 1e6 * shares, shares[:, :30]):
        with pytest.warns(UserWarning, match="look like proportions"):
            fit.fit([proportions, other])
    with warnings.catch_warnings(action="error"):
        fit.fit([counts * rng.uniform(0.8, 1, counts.shape), other])


def test_covariates_and_groups_are_routed_through_cross_validation(rng):
    v, age = rng.normal(size=(2, 120))
    table = np.outer(v, rng.normal(size=20)) + np.outer(age, rng.normal(size=20)) + rng.normal(size=(120, 20))
    fit = MultiViewAMP(views={"X": slice(10), "Y": slice(10, 20)}, random_state=0)
    with pytest.raises(ValueError, match=r"set_config\(enable_metadata_routing=True\)"):
        cross_val_score(fit, table, params={"covariates": age}, error_score="raise")
    with sklearn.config_context(enable_metadata_routing=True):
        design = {"covariates": age, "groups": np.arange(120) // 2}
        assert cross_val_score(fit, table, cv=GroupKFold(3), params=design).min() > 0.15
        assert cross_val_score(make_pipeline(StandardScaler(), fit), table, cv=2, error_score="raise").min() > 0.15
