"""Noise that is correlated between features: the matrices, the theory, and the one against the other."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import toeplitz

import cospike
from cospike.claims.agreement import agreement
from cospike.model.autocorrelation import Autocorrelation
from cospike.model.noise import NoiseSpectra
from cospike.study.experiment import Experiment
from cospike.study.results import Tables
from cospike.theory import fixed_points
from cospike.theory.state_evolution import BayesEvolution


def model(phi, theta=(1.2, 1.2), alpha=(4, 4), c=0.75, view=None, **others):
    channel = {"kind": "gaussian", "autocorrelation": phi}
    views = {name: {"lambda": x, "alpha": a, "channel": channel} for name, x, a in zip("XY", theta, alpha)}
    views["Y"] |= view or {}
    return cospike.Model(views=views, latent={"kind": "gaussian", "correlation": c}, **others)


@given(st.floats(-0.99, 0.99))
def test_the_filters_and_the_spectrum_are_those_of_the_covariance(phi):
    noise, identity, covariance = Autocorrelation(phi), np.eye(12), toeplitz(phi ** np.arange(12))
    root = noise.colour(identity).T
    assert root @ root.T == pytest.approx(covariance) and noise.colour_transposed(identity) == pytest.approx(root)
    assert noise.whiten(root.T) == pytest.approx(identity, abs=1e-9)
    axes = noise.from_eigenbasis(identity)
    assert noise.to_eigenbasis(axes) == pytest.approx(identity, abs=1e-9)
    difference = axes.T / noise.eigenvalues(12) @ axes - np.linalg.inv(covariance)
    difference[[0, -1], [0, -1]] = 0
    assert difference == pytest.approx(0 * identity, abs=1e-7)
    spectra = NoiseSpectra.of([noise])
    assert spectra.mean(spectra.values) == pytest.approx(1, rel=1e-9)
    assert spectra.mean(1 / spectra.values) == pytest.approx((1 + phi**2) / (1 - phi**2), rel=1e-9)


@pytest.mark.parametrize(
    ("arguments", "bayes", "threshold", "pls"),
    [
        ((0.3,), [0.797468, 0.656862], 2.151097, [0.647312, 0.505796]),
        ((0.6,), [0.842074, 0.777575], 3.002809, [0.340306, 0.213373]),
        (
            (-0.5, (2, 1.6), (1, 2), 0.8),
            [[0.799058, 0.871353], [0.826899, 0.832459]],
            3.060706,
            [[0.634129, 0.709569], [0.703830, 0.630086]],
        ),
    ],
)
def test_the_theory_agrees_with_an_independent_solver(arguments, bayes, threshold, pls):
    table = cospike.solve(model(*arguments)).set_index("method")[["cs2_w", "cs2_v"]]
    assert table.loc["bayes"].to_numpy() == pytest.approx(np.broadcast_to(bayes, (2, 2)), abs=1e-5)
    assert table.loc["pls_svd"].to_numpy() == pytest.approx(np.broadcast_to(pls, (2, 2)), abs=1e-5)
    assert fixed_points.growth_rate(model(*arguments)) ** 0.25 == pytest.approx(threshold, abs=1e-5)


@pytest.mark.parametrize(("theta", "alpha"), [(1.2, 4), (3, 0.1), (0.3, 1e4)])
def test_pca_in_white_noise_has_its_closed_form(theta, alpha):
    found = cospike.solve(model(0, (theta, theta), (alpha, alpha))).set_index("method").loc["pca"].iloc[0]
    excess = alpha * theta**4 - 1
    assert found.cs2_w == pytest.approx(excess / (1 + excess + theta**2), rel=1e-8)
    assert found.cs2_v == pytest.approx(excess / (1 + excess + alpha * theta**2), rel=1e-8)


def test_the_free_energy_is_stationary_at_the_fixed_point():
    correlated = model(0.6, (1, 0.6), view={"absent": 0.3})
    se, found = BayesEvolution(correlated), fixed_points.bayes(correlated)
    for shift in 1e-4 * np.eye(2):
        above, below = (se.free_energy(*se.at(found.cs2_w + sign * shift)) for sign in (1, -1))
        assert abs(above - below) < 1e-9 and min(above, below) > found.free_energy


@dataclass
class Swept(Tables):
    experiment: Experiment = None
    simulation: pd.DataFrame = None
    theory: pd.DataFrame = None
    curves = thresholds = None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "estimators"),
    [
        ({}, ["amp", "amp_informed", "amp_entrywise", "pls_svd", "pls_canonical", "pca", "concatenated_pca"]),
        ({"view": {"alpha": 20}}, ["cca"]),
        ({"view": {"absent": 0.4}}, ["amp"]),
        ({"outcome": {"correlation": [0.7, 0.5], "labelled": 0.5}}, ["amp", "pls_svd", "pca"]),
    ],
)
def test_simulations_follow_this_theory_and_not_the_white_one(keys, estimators, monkeypatch):
    def at(phi):
        return model(phi, (2, 1.8), (2, 4), 0.8, **keys)

    sweep = {"parameter": "autocorrelation", "values": [-0.5, 0.6]}
    found = cospike.simulate(at(0), sweep=sweep, samples=3000, replicates=3, estimators=estimators)
    curves = agreement("correlated", found)
    assert {curve.estimator for curve in curves} == set(estimators)
    assert [curve.claim() for curve in curves if not curve.holds] == []

    monkeypatch.setattr(NoiseSpectra, "of", lambda noises: NoiseSpectra.white(len(noises)))
    white = pd.concat(cospike.solve(at(0)).assign(value=value) for value in sweep["values"])
    against_white = agreement("white", Swept(Experiment(**found.experiment.model_dump()), found.simulation, white))
    assert {curve.estimator for curve in against_white if not curve.holds} == set(estimators)


@pytest.mark.thorough
def test_the_ranking_of_pls_and_cca_reverses_only_in_this_theory(monkeypatch):
    def share_won_by_cca():
        grid = product(np.linspace(0, 0.9, 5), np.geomspace(1, 100, 5))
        models = (cospike.vary(model(phi), "alpha", alpha) for phi, alpha in grid)
        limits = [cospike.thresholds(one, "lambda", only=["cca", "pls_svd"]) for one in models]
        return np.mean([found.get("cca", np.inf) < found["pls_svd"] for found in limits])

    assert 0.2 < share_won_by_cca() < 0.8
    monkeypatch.setattr(NoiseSpectra, "of", lambda noises: NoiseSpectra.white(len(noises)))
    assert share_won_by_cca() == 0


def test_stored_data_have_the_correlation_and_amp_is_told_it():
    correlated = model(0.7)
    drawn = cospike.sample(correlated, 2000)
    assert np.mean(drawn.data[0][:, 2:] * drawn.data[0][:, :-2]) == pytest.approx(0.49, abs=0.01)
    limit = cospike.solve(correlated).set_index("method").cs2_w["bayes"].mean()
    found = cospike.estimate("amp", drawn.data, correlated)
    assert np.corrcoef(found.w[0], drawn.w[0])[0, 1] ** 2 == pytest.approx(limit, abs=0.05)


def test_ridge_cca_keeps_up_with_the_better_of_pls_and_cca():
    for phi in (0, 0.8):
        drawn = cospike.sample(model(phi, (1.5, 1.5)), 800)
        methods = ("ridge_cca", "cca", "pls_svd")
        scores = [cospike.estimate(name, drawn.data, model(phi)).v[:, 0] for name in methods]
        ridge, *plain = np.corrcoef(drawn.v[:, 0], scores)[0, 1:] ** 2
        assert ridge > max(plain) - 0.03 and ridge > min(plain) + 0.05


def test_what_has_no_theory_is_refused():
    with pytest.raises(ValueError, match="cannot go with the prior gauss_bernoulli"):
        model(0.5, view={"prior": {"kind": "gauss_bernoulli", "rho": 0.1}})
    with pytest.raises(ValueError, match="less than 1"):
        model(1)
    with pytest.raises(ValueError, match="assumed: cannot go with an `autocorrelation`"):
        cospike.solve(model(0), assumed={"views": {"X": {"channel": {"autocorrelation": 0.3}}}})
