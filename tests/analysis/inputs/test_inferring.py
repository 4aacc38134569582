"""Without options, a fit gives what the right options would. An option that is given outranks what is inferred."""

import numpy as np
import pandas as pd
import pytest

from cospike import InputError, MultiViewAMP
from models import auto, cs2, planted

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def noise(rng, samples=80, features=(40, 30)):
    return [rng.standard_normal((samples, n)) for n in features]


def linked(rng, samples=80):
    v = rng.standard_normal(samples)
    return [0.5 * np.outer(v, rng.standard_normal(x.shape[1])) + x for x in noise(rng, samples)], v


def counts_with_one_depth(rng):
    depth = rng.lognormal(0, 0.4, (100, 1))
    return [rng.poisson(depth * rng.lognormal(2, 1, n)) for n in (60, 50)]


def test_a_common_depth_is_no_link(rng):
    views = counts_with_one_depth(rng)
    with pytest.warns(UserWarning, match="view 0 and view 1 were taken as counts"):
        fit = auto(views)
    assert not fit.linked_ and fit.link_pvalue_ == auto(views, kinds=["counts"] * 2).link_pvalue_
    assert auto(views, kinds=["continuous"] * 2).shared_.any()
    assert auto(dict(zip("ab", views)), kinds={"a": "continuous"}).model_.kinds == ["continuous", "counts"]


def test_an_option_that_cannot_take_an_inferred_kind_says_which_to_give(rng):
    views = [counts_with_one_depth(rng)[0], rng.standard_normal((100, 20))]
    with pytest.raises(InputError, match=r"view 0.*'counts'.*kinds=\['continuous', 'continuous'\]"):
        auto(views, noise="correlated")
    assert auto(views, noise="correlated", kinds=["continuous", "continuous"]).n_components_


def test_raw_intensities_are_fitted_as_their_logarithms(rng):
    views, v = linked(rng)
    assert cs2(auto([np.exp(12 + 2 * view) for view in views]).scores_[0][:, 0], v) > 0.85


@pytest.mark.parametrize(("code", "mean"), [(-999, 0), (9999, 0), (0, 25)])
def test_codes_are_missing_cells_in_the_fit_and_in_new_samples(code, mean, rng):
    views = [np.where(rng.random(view.shape) < 0.05, np.nan, mean + view) for view in linked(rng)[0]]
    coded = [np.nan_to_num(view, nan=code) for view in views]
    clean = auto(views)
    for fit in (auto(coded), auto(coded, missing=[code])):
        assert np.array_equal(fit.scores_, clean.scores_)
    for fit in (auto(coded), clean):
        assert np.array_equal(fit.transform(coded), clean.transform(views))
    assert auto(coded, missing=[]).observed_.tolist() == [1, 1]


@pytest.mark.parametrize("kind", [None, "classes"])
def test_a_code_in_an_outcome_is_no_outcome(kind, rng):
    view, is_other_site = noise(rng)[0], np.arange(80) % 4 == 0
    outcome = np.where(is_other_site, -9999, rng.integers(1, 4, 80))
    fit = auto([view + is_other_site[:, None], outcome], kinds=[None, kind])
    assert not fit.linked_ and fit.n_samples_.tolist() == [80, 60]


def test_a_code_in_a_covariate_is_refused_unless_it_is_a_value(rng):
    views, age = noise(rng), np.append(rng.uniform(20, 80, 79), -999)
    with pytest.raises(InputError, match=r"'age' is missing for the samples 79, as it is -999.*missing=\[\]"):
        MultiViewAMP().fit(views, covariates={"age": age})
    assert MultiViewAMP(missing=[]).fit(views, covariates={"age": age}).model_.covariates
    assert MultiViewAMP(missing=[0]).fit(views, covariates={"sex": np.arange(80) % 2}).model_.covariates


@pytest.mark.slow
def test_identical_rows_give_no_link(rng):
    rows = np.r_[:90, :10]
    studies = [[view[rows] for view in noise(rng, 90, (300, 200))] for _ in range(10)]
    assert sum(auto(views).linked_ for views in studies) <= 2
    assert sum(auto(views, dependence="none").linked_ for views in studies) >= 6


def test_rows_that_repeat_in_one_view_or_by_chance_are_no_groups(rng):
    X, Y = noise(rng)
    X[:10] = X.mean(axis=0)
    rare = [rng.random((80, 12)) < 0.03 for _ in "XY"]
    assert auto([X, Y]).model_.groups is None and auto(rare).model_.groups is None


@pytest.mark.parametrize("missing", [0, 0.1])
def test_a_copy_in_other_units_is_fitted_in_one_view(missing, rng):
    X, Y = (pd.DataFrame(x).add_prefix(name) for x, name in zip(planted(rng, 80, (30, 20), [], [[], []])[0], "gp"))
    X["height"] = np.where(rng.random(80) < missing, np.nan, rng.normal(170, 10, 80))
    Y["inches"] = (X["height"] / 2.54).round(2)
    with pytest.warns(UserWarning, match="copies.*'inches' in clinic"):
        fit = auto({"rna": X, "clinic": Y[::-1]})
    assert fit.n_features_used_.tolist() == [31, 20] and not fit.linked_


def test_an_outcome_keeps_its_column_and_a_copied_view_is_refused(rng):
    X, _ = noise(rng)
    fit = auto([X, X[:, 3]])
    assert fit.n_features_used_.tolist() == [39, 1] and not fit.linked_
    with pytest.raises(InputError, match="every column of view 1 is a copy of one in view 0"):
        auto([X, 2 * X])


def test_rare_features_that_agree_by_chance_are_no_copies(rng):
    views = [(rng.random((40, 300)) < 0.04).astype(float) for _ in "XY"]
    assert "copies" not in " ".join(auto(views).diagnostics_)
