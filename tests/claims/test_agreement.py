"""Simulation against theory, for everything that an experiment can describe, held to the claims table's tolerances."""

import numpy as np
import pytest

import cospike
from cospike.api.sweep import Simulation
from cospike.claims.agreement import agreement
from cospike.data.instance import Instance
from cospike.estimators import amp
from cospike.runs.config import load
from models import LABELS
from project import ROOT

pytestmark = pytest.mark.slow
SPECTRAL = ["pca", "stacked_pca", "linear_amp", "optimal_spectral"]
CLASSIC = ["pls_svd", "pls_canonical"]
LINKED = {"kind": "gaussian", "correlation": 0.7}


def pair(X, Y, latent=LINKED):
    return {"views": {"X": X, "Y": Y}, "latent": latent}


def channel(kind, **parameters):
    return {"channel": {"kind": kind, **parameters}}


CASES = {
    "unequal views": {
        "model": pair(
            {"alpha": 4}, {"lambda": 2.2, "alpha": 0.5}, {"kind": "gaussian", "covariance": [[1, -1], [-1, 2]]}
        ),
        "estimators": ["amp", *SPECTRAL, *CLASSIC],
    },
    "three views": {
        "model": {
            "views": {"X": {}, "Y": {"lambda": 0.5, "alpha": 2}, "Z": {"lambda": 1.5}},
            "latent": {"kind": "gaussian", "covariance": [[1, 0.7, -0.5], [0.7, 1, 0], [-0.5, 0, 1]]},
        },
        "estimators": ["amp", "stacked_pca", "linear_amp", "optimal_spectral"],
    },
    "cca": {"model": pair({"lambda": 2, "alpha": 6}, {"alpha": 20}), "estimators": ["cca"]},
    "gauss-bernoulli": {
        "model": pair(*[{"prior": {"kind": "gauss_bernoulli", "rho": 0.2, "std": 2}}] * 2),
        "samples": 20_000,
        "estimators": ["amp_spectral"],
    },
    "labels": {"model": pair({}, {"lambda": 0.5}, LABELS), "estimators": ["amp", "amp_informed"]},
    "student and bernoulli": {
        "model": pair({"lambda": 2} | channel("student_t", nu=3), channel("bernoulli", rate=0.3)),
        "sweep": {"parameter": "lambda", "view": "Y", "values": [3]},
        "samples": 1500,
        "estimators": ["amp", "amp_entrywise", "optimal_spectral"],
    },
    "poisson and missing": {
        "model": pair(channel("poisson", rate=3), {"lambda": 2} | channel("gaussian")),
        "sweep": {"parameter": "missing", "values": [0.3]},
        "samples": 1500,
        "estimators": ["amp", "pls_canonical", "stacked_pca"],
    },
    "wrong strength and correlation": {
        "model": pair({}, {"lambda": 0.6}),
        "assumed": {"views": {"Y": {"lambda": 1.0}}, "latent": {"correlation": 0.95}},
        "estimators": ["amp", "amp_informed", "linear_amp", "optimal_spectral"],
    },
    "wrong noise level": {
        "model": pair({}, {}),
        "assumed": {"views": {"X": channel("gaussian", sigma=0.5), "Y": channel("gaussian", sigma=0.7)}},
        "estimators": ["amp"],
    },
    "wrong priors": {
        "model": pair(*[{"lambda": 2, "prior": {"kind": "rademacher_bernoulli", "rho": 0.3}}] * 2),
        "assumed": {"views": {"X": {"prior": {"kind": "gauss_bernoulli", "rho": 0.5}}}, "latent": LABELS},
        "estimators": ["amp_informed"],
    },
    "wrong channel": {
        "model": pair({}, {}),
        "assumed": {"views": {"X": channel("student_t", nu=2, sigma=0.4)}},
        "samples": 1500,
        "estimators": ["amp", "amp_entrywise"],
    },
}


def simulated(model, **keys):
    defaults = {"sweep": {"parameter": "sigma", "values": [0.6]}, "samples": 6000, "replicates": 4}
    return cospike.simulate(cospike.Model(**model), **defaults | keys)


@pytest.mark.parametrize("case", CASES)
def test_simulation_follows_theory(case):
    curves = agreement(case, simulated(**CASES[case]))
    assert [curve.claim() for curve in curves if not curve.holds] == []
    assert {curve.estimator for curve in curves} == set(CASES[case]["estimators"])
    assert all(curve.covered == 1 for curve in curves) and max(curve.points.theory.max() for curve in curves) > 0.3


def figure_3a():
    """AMP, at the sizes of the default run."""
    experiment = load([ROOT / "config/config.yaml"], {}).experiments["gaussian"]
    return cospike.simulate(experiment.model, experiment.sweep.model_dump(), experiment.samples, estimators=["amp"])


def failures(results):
    return {curve.quantity for curve in agreement("gaussian", results) if not curve.holds}


def test_the_claims_hold_for_the_true_algorithm_and_cover_nearly_every_point():
    curves = agreement("gaussian", figure_3a())
    assert all(curve.holds and curve.covered >= 17 for curve in curves)
    assert curves[0].pooled[1] < 0.01 and f"{curves[0].covered} of 19 points" in curves[0].claim().claim


def test_amp_without_its_onsager_term_is_caught(monkeypatch):
    sources = amp.sources
    monkeypatch.setattr(amp, "sources", lambda *arguments: (0 * sources(*arguments)[0], sources(*arguments)[1]))
    assert "q_w" in failures(figure_3a())


def test_c_in_place_of_its_square_is_caught():
    """The theory depends on c^2, so the slip gives the theory of sqrt(c)."""
    results = figure_3a()
    latent = {"kind": "gaussian", "correlation": np.sqrt(0.5625)}
    wrong = type(results.experiment)(**results.experiment.model_dump() | {"model": pair({}, {}, latent)})
    assert {"cs2_w", "cs2_v"} <= failures(Simulation(wrong, results.simulation))


@pytest.mark.parametrize("factor", [0.97, 1.03])
def test_noise_that_is_three_percent_off_is_caught(factor, monkeypatch):
    implicit = Instance.implicit

    def noisier(instance, assumed, form):
        return implicit(instance, assumed, lambda v, w, scale, *rest: form(v, w, factor * scale, *rest))

    monkeypatch.setattr(Instance, "implicit", noisier)
    assert {"cs2_w", "cs2_v"} <= failures(figure_3a())


def test_a_bias_that_no_single_point_shows_is_caught():
    results = figure_3a()
    points = agreement("gaussian", results)[0].points.set_index("value")
    results.simulation.cs2_w += 2 * results.simulation.value.map(points.error + points.bias).fillna(0)
    curve = agreement("gaussian", results)[0]
    assert curve.worst < 1 and not curve.holds


def test_runs_that_did_not_converge_are_counted_and_may_be_too_many():
    results = figure_3a()
    runs = results.simulation
    before = agreement("gaussian", results)[0].unconverged
    runs.loc[runs.value == 0.5, ["converged", "cs2_w"]] = False, 0.0
    curve = agreement("gaussian", results)[0]
    assert curve.holds and f"{before + 1} of 19 runs not converged" in curve.claim().claim
    runs.loc[runs.value < 0.7, "converged"] = False
    assert "implausibly many" in agreement("gaussian", results)[0].claim().claim and failures(results)
