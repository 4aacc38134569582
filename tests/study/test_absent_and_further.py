"""Samples that lack a view, and further factors in the same data."""

import numpy as np
import pytest

import cospike
from cospike import InputError
from models import cs2

LATENT = {"kind": "gaussian", "correlation": 0.8}


def lacking(strengths, absent):
    return cospike.Model({z: {"lambda": x, "absent": a} for z, x, a in zip("XY", strengths, absent)}, LATENT)


@pytest.mark.parametrize(
    ("strengths", "absent", "cs2_w", "cs2_v", "sigma"),
    [
        ((2, 2.5), (0, 0.5), [0.756902, 0.725373], [0.778390, 0.663158], 2.257192),
        ((1.5, 1.2), (0.3, 0.6), [0.447922, 0.167875], [0.375546, 0.275023], 1.383411),
    ],
)
def test_absent_views_against_an_independent_solver_and_simulation(strengths, absent, cs2_w, cs2_v, sigma):
    model = lacking(strengths, absent)
    theory = cospike.solve(model).query("method == 'bayes'")
    assert [*theory.cs2_w, *theory.cs2_v] == pytest.approx([*cs2_w, *cs2_v], abs=1e-6)
    assert cospike.thresholds(model, "sigma")["algorithmic"] == pytest.approx(sigma, abs=1e-6)
    runs = cospike.simulate(model, samples=10_000, replicates=2, estimators=["amp", "amp_spectral"]).simulation
    means = runs.groupby(["estimator", "view"])[["cs2_w", "cs2_v"]].mean()
    assert means.to_numpy() == pytest.approx(np.tile(np.transpose([cs2_w, cs2_v]), (2, 1)), abs=0.025)


@pytest.mark.parametrize("method", ["amp", "amp_entrywise", "multiview_amp"])
def test_an_empty_row_is_an_absent_sample_whatever_the_model_says(method):
    drawn = cospike.sample(lacking((2, 2.5), (0, 0.5)), 1500)
    found = cospike.estimate(method, drawn.data, lacking((2, 2.5), (0, 0)))
    assert cs2(found.v[:, 1], drawn.v[:, 1]) == pytest.approx(0.663, abs=0.04)


def test_the_share_of_absent_samples_has_a_threshold_and_enters_a_plan():
    assert cospike.thresholds(lacking((1.2, 1.2), (0.1, 0.1)), "absent")["algorithmic"] == pytest.approx(
        1 - np.roots([0.64, 1, -(1.2**-4)]).max()
    )
    found = cospike.plan(strength=[2, 2.5], features=[300, 300], correlation=0.8, absent=[0, 0.5], samples=[300])
    assert found.curves.accuracy.tolist() == pytest.approx([0.778390, 0.663158], abs=1e-6)


def test_each_method_finds_the_factor_at_the_place_that_its_theory_gives():
    further = [{"lambda": {"X": 3.4}}, {"lambda": {"X": 4, "Y": 4}, "correlation": 0.95}, {"lambda": {"Y": 1}}]
    model = cospike.Model({z: {"lambda": 2, "alpha": 8} for z in "XY"}, LATENT, further=further)
    methods = ["pca", "stacked_pca", "concatenated_pca", "pls_svd", "pls_canonical", "cca", "multiview_amp"]
    found = cospike.simulate(model, samples=2400, replicates=3, estimators=methods)
    runs = found.simulation.groupby(["estimator", "view"])[["cs2_w", "cs2_v", "component"]].median()
    theory = found.theory.set_index(["method", "view"])
    for method in methods[:-1]:
        assert runs.component[method].tolist() == theory.component[method].tolist()
        assert runs.cs2_v[method].tolist() == pytest.approx(theory.cs2_v[method].tolist(), abs=0.05)
    assert theory.component["pca"].tolist() == [3, 2] and theory.component["cca"].tolist() == [2, 2]
    assert runs.cs2_v["multiview_amp"].tolist() == pytest.approx(theory.cs2_v["bayes"].tolist(), abs=0.03)


@pytest.mark.parametrize(
    ("keys", "options", "message"),
    [
        ({"views": {"X": {"absent": 0.5}, "Y": {}}}, {"estimators": ["pls_svd"]}, "no form for samples that lack"),
        ({"views": {"X": {"absent": 0.5}, "Y": {}}}, {"assumed": {"latent": {"correlation": 0}}}, "true model only"),
        ({"views": {"X": {"absent": 0.5}, "Y": {}}, "outcome": {"correlation": [0.5, 0.5]}}, {}, "cannot go with"),
        ({"further": [{"lambda": {"X": 2}}]}, {}, "amp finds one factor only"),
        ({"further": [{"lambda": {"Z": 2}}]}, {}, "'Z' is not one of the views"),
        ({"further": [{"lambda": {"X": 2, "Y": 2}}]}, {}, "needs their `correlation`"),
    ],
)
def test_what_is_not_built_is_refused_with_the_reason(keys, options, message):
    with pytest.raises(InputError, match=message):
        cospike.simulate(cospike.Model(**{"views": {"X": {}, "Y": {}}, "latent": LATENT} | keys), samples=50, **options)
