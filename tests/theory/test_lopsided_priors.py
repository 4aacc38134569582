"""Priors with a mean or a skew, and clusters of unequal size."""

import numpy as np
import pytest

import cospike
from cospike.claims.agreement import agreement
from cospike.theory import mismatch
from cospike.theory.state_evolution import StateEvolution
from models import CLUSTERS

BERNOULLI = {"kind": "bernoulli", "rho": 0.3}
SKEWED = {"kind": "mixture", "components": [[0.2, 2, 0], [0.8, -0.5, 0]]}


def pair(prior, strength, c=0.6):
    return cospike.Model(
        {name: {"lambda": strength, "prior": prior} for name in "XY"}, {"kind": "gaussian", "correlation": c}
    )


def bayes(model):
    return cospike.solve(model, only=["bayes"]).iloc[0]


@pytest.mark.parametrize(
    ("prior", "strength", "expected"),
    [
        (BERNOULLI, 4 / 3, [0.349257, 0.197551]),
        (BERNOULLI, 2.5, [0.652597, 0.595250]),
        (SKEWED, 1.1, [0.375893, 0.367750]),
    ],
)
def test_the_theory_agrees_with_an_independent_solver(prior, strength, expected):
    assert bayes(pair(prior, strength))[["cs2_w", "cs2_v"]].tolist() == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("model", [pair(BERNOULLI, 2), pair(SKEWED, 1.2), cospike.Model({"X": {}, "Y": {}}, CLUSTERS)])
def test_the_information_grows_by_half_the_error(model):
    """The relation of Guo, Shamai and Verdú, for both views at once."""
    below, above = (bayes(cospike.vary(model, "sigma", snr**-0.5)).information for snr in (0.999, 1.001))
    assert (above - below) / 0.002 == pytest.approx(model.theta[0] ** 2 * bayes(model).mmse, rel=1e-4)


def test_a_mean_leaves_no_threshold_and_a_skew_the_usual_one():
    with_a_mean = cospike.thresholds(pair(BERNOULLI, 2), "sigma", only=["algorithmic", "pca"])
    assert (
        with_a_mean == pytest.approx({"pca": 2 * 0.3**0.5}) and "mean of a prior" in with_a_mean.left_out["algorithmic"]
    )
    assert bayes(pair(BERNOULLI, 1e-3)).cs2_w == pytest.approx(0.3)
    skewed = cospike.thresholds(pair(SKEWED, 1), "sigma", only=["algorithmic"])
    assert skewed["algorithmic"] == pytest.approx((1 + 0.6**2) ** 0.25)


def test_amp_that_does_not_know_the_sign_has_the_threshold_of_the_symmetric_prior():
    either_sign = {"views": {name: {"prior": {"kind": "rademacher_bernoulli", "rho": 0.3}} for name in "XY"}}
    found = cospike.thresholds(
        cospike.vary(pair(BERNOULLI, 2), "sigma", 1.3), "sigma", assumed=either_sign, only=["amp"]
    )
    assert found["amp"] == pytest.approx(2 * 0.3**0.5 * (1 + 0.6**2) ** 0.25, rel=1e-4)


def test_a_view_with_a_mean_guides_those_that_are_linked_to_it():
    views = {"X": {"prior": BERNOULLI}, "Y": {"lambda": 0.8}}
    linked, apart = (cospike.Model(views, {"kind": "gaussian", "correlation": c}) for c in (0.8, 0))
    assert [cospike.solve(one, only=["amp"]).cs2_w.iloc[1] > 0.01 for one in (linked, apart)] == [True, False]


def test_a_view_at_zero_at_its_very_threshold_is_a_fixed_point():
    rare = {"kind": "mixture", "components": [[0.05, 19**0.5, 0], [0.95, -(19**-0.5), 0]]}
    assert bayes(cospike.vary(pair(rare, 1.1, c=0), "sigma", 1.1)).cs2_w > 0.5


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [pair(BERNOULLI, 2), pair(SKEWED, 1.1), pair(SKEWED, 1.1, c=0), cospike.Model({"X": {}, "Y": {}}, CLUSTERS)],
)
def test_amp_finds_the_sign_in_every_run_and_follows_the_theory(model):
    sweep = {"parameter": "sigma", "values": [0.25, 0.7]}
    found = cospike.simulate(model, sweep, 1000, 6, ["amp", "amp_spectral"])
    assert found.simulation.converged.all()
    assert [curve.claim() for curve in agreement("lopsided", found) if not curve.holds] == []
    for seed in range(4):
        drawn = cospike.sample(cospike.vary(model, "sigma", 0.5), 400, seed)
        estimate = cospike.estimate("amp", drawn.data, cospike.vary(model, "sigma", 0.5), seed)
        assert all(np.corrcoef(w, truth)[0, 1] > 0.7 for w, truth in zip(estimate.w, drawn.w))


def test_what_has_no_theory_is_refused():
    with pytest.raises(cospike.InputError, match="assumed: its priors must be symmetric"):
        cospike.solve(pair(BERNOULLI, 2), assumed={"views": {"X": {"prior": {"rho": 0.1}}}})
    with pytest.raises(cospike.InputError, match="only if the priors are symmetric"):
        cospike.trajectory(pair(SKEWED, 2), -0.1, 3)
    with pytest.raises(cospike.InputError, match="further: cannot go with a prior that has a mean"):
        cospike.Model({"X": {"prior": BERNOULLI}}, further=[{"lambda": {"X": 2}}])
    with pytest.raises(cospike.InputError, match="zero for certain"):
        pair({"kind": "mixture", "components": [[1, 0, 0]]}, 1)


def test_a_small_overlap_grows_under_a_wrong_belief_at_any_low_noise():
    either_sign = {"kind": "rademacher_bernoulli", "rho": 0.3}
    assert mismatch.growth_rate(StateEvolution(pair(BERNOULLI, 2e4), pair(either_sign, 2e4))) > 1
