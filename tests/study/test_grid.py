"""Grids, theory alone, methods with options, and what the field's papers plot."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cospike
from cospike.claims.agreement import agreement
from cospike.runs.config import load
from project import ROOT

LINKED = {"kind": "gaussian", "correlation": 0.6}
PAIR = cospike.Model({"X": {"alpha": 2}, "Y": {"alpha": 2}}, LINKED)
SPARSE = {"lambda": 4, "prior": {"kind": "rademacher_bernoulli", "rho": 0.02}}
SIGMA = {"parameter": "sigma", "values": [0.6, 0.9]}


def axis(parameter, *values, **keys):
    return {"parameter": parameter, "values": list(values), **keys}


@pytest.mark.thorough
def test_each_cell_has_its_threshold_by_the_closed_form():
    cases = {"cases": {2: {}, 3: {"model": {"views": {"Z": {"alpha": 2}}}}}}
    found = cospike.simulate(PAIR, SIGMA, grid=[axis("correlation", 0.3, 0.9), cases], estimators=[])
    table = found.thresholds.query("name == 'algorithmic'")
    assert table.value.tolist() == pytest.approx(
        (2 * (1 + (table.case.astype(int) - 1) * table.correlation**2)) ** 0.25
    )
    assert len(table) == 4 and found.simulation.empty and "Bayes limit" in repr(found)
    assert found.at(case="3").thresholds.correlation.unique().tolist() == [0.3, 0.9] and found.plot().shape == (5, 2)


def test_a_cell_is_the_experiment_that_one_would_write_by_hand():
    grid = [axis("lambda", 1, 1.5, view="Y"), axis("samples", 200, 400), axis("lambda", 0.8, assumed=True, view="X")]
    found = cospike.simulate(PAIR, SIGMA, grid=grid, estimators=["amp", "pls_svd"], seed=3)
    assumed = {"views": {"X": {"lambda": 0.8}}}
    model = cospike.vary(PAIR, "lambda", 1.5, view="Y")
    alone = cospike.simulate(model, SIGMA, 400, estimators=["amp", "pls_svd"], seed=3, assumed=assumed)
    cell = pickle.loads(pickle.dumps(found)).at(lambda_Y=1.5, samples=400, assumed_lambda_X=0.8)
    pd.testing.assert_frame_equal(cell.simulation.reset_index(drop=True), alone.simulation)


def test_the_size_is_a_sweep_too():
    found = cospike.simulate(PAIR, axis("samples", 200, 5000), replicates=8)
    scatter = found.simulation.groupby("value").cs2_w.std()
    assert scatter[5000] < scatter[200] / 2 and found.theory.query("method == 'bayes'").cs2_w.std() < 1e-12
    assert not found.thresholds and all(curve.holds for curve in agreement("size", found))
    assert found.plot()[0, 0].get_xscale() == "log"


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ([axis("alpha", 1, 2), axis("alpha", 3)], "alpha is given twice"),
        ([axis("sigma", 1, 2, view="Y")], "sigma_Y is given twice, once as the sweep"),
        ([axis("correlation", 0.5, 2)], "at correlation=2.0: .*positive semi-definite"),
        ([axis("rho", 0.5)], "'rho' is not one of this model's"),
        ([axis("samples", 100.5)], "at samples=100.5: samples"),
        ([axis("depth", 1, estimator="mine")], "an option of mine, which is not run here"),
        ([axis("penalty", 1, estimator="amp")], "amp has no option 'penalty'"),
        ([{"cases": {"a": {"sampels": 3}}}], "at case=a: sampels: unknown key"),
        ([{"cases": {"../a": {}}}], "must start with a letter"),
        ([axis("alpha", *range(1, 1000)), axis("lambda", *range(1000))], "999,000 cells .* may have 1,000 cells"),
    ],
)
def test_a_bad_grid_is_refused_by_name(grid, message):
    with pytest.raises(cospike.InputError, match=message):
        cospike.simulate(PAIR, SIGMA, 100, grid=grid)


def test_an_experiment_that_has_become_a_case_names_its_successor():
    with pytest.raises(cospike.InputError, match="size_2 has become the case 2000 of sizes"):
        load([ROOT / "config/extras.yaml"], {"experiments": {"_size_2": {"replicates": 3}}})


def power_method(views, model, steps=1, shift=0.0):
    scores = views[0][:, 0]
    for _ in range(steps):
        scores = views[0] @ (scores @ views[0])
        scores /= np.linalg.norm(scores)
    return [scores @ view for view in views], [scores] * 2, {"believed": model.strength[0] + shift}


def test_a_method_takes_the_assumed_model_and_options_and_returns_numbers():
    estimators = ["pca", {"power": {"source": power_method, "options": {"shift": 0.5}}}]
    sweep, assumed = axis("steps", 1, 500, estimator="power"), {"views": {"X": {"lambda": 7}}}
    model = cospike.vary(PAIR, "lambda", 2)
    found = cospike.simulate(model, sweep, 300, estimators=estimators, assumed=assumed, matrices="stored")
    first = found.simulation.query("view == 'X'").set_index(["estimator", "value"])
    assert first.cs2_v["power", 1] < first.cs2_v["power", 500] == pytest.approx(first.cs2_v["pca", 500], abs=1e-3)
    assert set(first.believed["power"]) == {7.5} and first.believed["pca"].isna().all()
    with pytest.raises(cospike.InputError, match="power has no option 'stpes'; it has steps, shift"):
        cospike.simulate(PAIR, axis("stpes", 1, estimator="power"), 300, estimators=estimators)


def test_ridge_ccas_penalty_spans_cca_and_pls():
    model, grid = cospike.vary(PAIR, "alpha", 10), [axis("penalty", 1e-6, 1e6, estimator="ridge_cca")]
    found = cospike.simulate(model, SIGMA, 500, 1, ["ridge_cca", "cca", "pls_canonical"], grid=grid, matrices="stored")
    assert found.lead("ridge_cca", "cca")[1e-6].abs().max() < 1e-3
    assert found.lead("ridge_cca", "pls_canonical")[1e6].abs().max() < 1e-3


@pytest.mark.parametrize("matrices", ["implicit", "stored"])
def test_the_simulated_eigenvalue_is_the_theorys_above_and_below_the_threshold(matrices):
    names = ["pca", "pls_svd", "pls_canonical", "cca", "stacked_pca", "linear_amp", "optimal_spectral"]
    model = cospike.Model({"X": {"alpha": 8}, "Y": {"alpha": 5}}, {"kind": "gaussian", "correlation": 0.9})
    found = cospike.simulate(model, axis("sigma", 0.8, 1.5, 4), 2000, 8, names, matrices=matrices)
    theory = found.theory.groupby(["method", "value"]).eigenvalue.mean()
    runs = found.simulation.query("view == 'X'").groupby(["estimator", "value"]).eigenvalue
    expected = theory.loc[runs.mean().index]
    finite_size = 0.03 * expected.abs()
    assert len(expected) == 21 and ((runs.mean() - expected).abs() < 4 * runs.sem() + finite_size).all()


@given(
    st.sampled_from([{}, SPARSE, {"alpha": 3, "channel": {"kind": "poisson", "rate": 2}}, {"absent": 0.3}]),
    st.floats(0.4, 2.5),
    st.floats(0, 0.95),
)
def test_the_information_grows_by_half_the_mmse(view, strength, correlation):
    """Only the samples that have the view count in its error, so there the other view lacks some."""
    model = cospike.Model({"X": {"lambda": strength}, "Y": view}, {"kind": "gaussian", "correlation": correlation})
    sides = [cospike.vary(model, "lambda", strength * factor, view="X") for factor in (1 - 1e-4, 1, 1 + 1e-4)]
    low, here, high = (cospike.solve(side, only=["bayes"]).iloc[0] for side in sides)
    slope = (high.information - low.information) / (sides[2].theta[0] ** 2 - sides[0].theta[0] ** 2)
    assert slope == pytest.approx(here.mmse / 2, abs=1e-3) and here.information > 0


def test_under_correlated_noise_the_information_is_stationary_at_the_threshold_and_grows_beyond():
    model = cospike.Model({"X": {"channel": {"kind": "gaussian", "autocorrelation": 0.5}}})
    strengths = np.array([0.2, 0.5, 1, 2, 4])
    found = np.array(
        [cospike.solve(cospike.vary(model, "lambda", x), only=["bayes"]).information[0] for x in strengths]
    )
    gaussian_bound = strengths**2 / 2 * (1 + 0.5**2) / (1 - 0.5**2)
    assert found[:2] == pytest.approx(gaussian_bound[:2]) and (np.diff(found) > 0).all()
    assert (found[2:] < gaussian_bound[2:]).all()


def test_pca_has_a_threshold_in_each_view():
    found = cospike.thresholds(cospike.Model({"X": {"alpha": 4}, "Y": {"lambda": 0.5}}, LINKED), "sigma")
    assert [found["pca"], found["pca_X"], found["pca_Y"]] == pytest.approx([4**0.25, 4**0.25, 0.5])


def test_the_landscapes_minimum_is_the_bayes_limit_and_the_trajectory_ends_where_amp_does():
    model = cospike.vary(cospike.Model({"X": SPARSE, "Y": {"lambda": 0.5}}, LINKED), "sigma", 0.62)
    theory = cospike.solve(model).query("view == 'X'").set_index("method")
    energy = cospike.landscape(model, "X").set_index("cs2_w").free_energy
    assert (energy.idxmin(), energy.min()) == pytest.approx((theory.cs2_w.bayes, theory.free_energy.bayes), abs=4e-3)
    for start, method in ((1e-3, "amp"), (1, "amp_informed")):
        end = cospike.trajectory(model, start, 300).query("view == 'X'").cs2_w.iloc[-1]
        assert end == pytest.approx(theory.cs2_w[method], abs=1e-3)
    assert theory.cs2_w.amp == 0 < theory.cs2_w.bayes


@pytest.mark.parametrize("rho", [0.0063, 0.00791, 0.0125, 0.0246])
def test_far_beyond_the_spinodal_informed_amp_falls_to_zero(rho):
    model = cospike.Model({"X": SPARSE, "Y": SPARSE}, {"kind": "gaussian", "correlation": 0.5625})
    noisy = cospike.vary(cospike.vary(model, "rho", rho), "sigma", 2.5)
    assert cospike.solve(noisy, only=["amp_informed"]).cs2_w.tolist() == [0, 0]
