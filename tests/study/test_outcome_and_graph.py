"""An outcome to predict, and a graph of views."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.cross_decomposition import PLSRegression
from sklearn.linear_model import RidgeCV

import cospike
from cospike import InputError
from cospike.claims.agreement import agreement
from cospike.estimators.regression import PENALTIES
from cospike.theory.fixed_points import uninformed
from cospike.theory.state_evolution import BayesEvolution
from models import LABELS, SPARSE, draw, model, run, scored, sparse_model

SWEEP = {"parameter": "lambda", "view": "X", "values": [1.5]}


def supervised(r=(0.7, 0.5), labelled=1.0, **options):
    return model(outcome={"correlation": list(r), "labelled": labelled}, **options)


@pytest.mark.parametrize(
    ("truth", "cs2_w", "r2"),
    [
        (supervised(), [0.366169, 0.280529], 0.166066),
        (supervised(strength=(0.8, 0.8)), [0.254313, 0.166090], 0.087687),
        (supervised(labelled=0.1), [0.179952, 0.159713], 0.101563),
        (supervised((0.3, 0.6), strength=(1, 2.2), alpha=(4, 0.25), c=0.7), [0.686329, 0.480162], 0.251715),
    ],
)
def test_the_reference_values_of_an_independent_solver(truth, cs2_w, r2):
    bayes = cospike.solve(truth).query("method == 'bayes'")
    assert [*bayes.cs2_w, *bayes.r2_outcome] == pytest.approx([*cs2_w, r2, r2], abs=1e-6)


def test_the_free_energy_is_stationary_at_the_fixed_point():
    truth = supervised(labelled=0.3, strength=(3, 2), prior={"kind": "gauss_bernoulli", "rho": 0.2})
    se = BayesEvolution(truth)
    point = np.concatenate([part.M for part in se.at(uninformed(truth).cs2_w)])

    def energy(x):
        return se.free_energy(se.on_line(x[:2]), se.on_line(x[2:]))

    assert [(energy(point + h) - energy(point - h)) / 2e-5 for h in 1e-5 * np.eye(4)] == pytest.approx(
        [0] * 4, abs=1e-6
    )


CHANNELS = [{"kind": "poisson", "rate": 2, "missing": 0.2}, {"kind": "student_t", "nu": 6}]
LINEAR = ["ridge", "pls_regression", "pca", "stacked_pca", "pls_canonical", "linear_amp", "optimal_spectral"]
COVARIANCE = {"kind": "gaussian", "covariance": [[2, -1], [-1, 1.5]]}


@pytest.mark.parametrize(
    ("truth", "estimators"),
    [
        (supervised(labelled=0.5, strength=(1, 2), alpha=(2, 3)), ["amp", "amp_spectral", *LINEAR]),
        (supervised((0.6, -0.2), 0.3, latent=COVARIANCE, prior={"kind": "gauss_bernoulli", "rho": 0.3}), ["amp"]),
        (supervised(labelled=0.5, strength=(1, 1.5), channels=CHANNELS), ["amp", "amp_entrywise", "ridge"]),
    ],
)
@pytest.mark.slow
def test_simulation_follows_theory(truth, estimators):
    curves = agreement("outcome", cospike.simulate(truth, SWEEP, 1500, 3, estimators))
    assert [curve.claim() for curve in curves if not curve.holds] == []
    predictions = [curve.points for curve in curves if curve.quantity == "r2_outcome"]
    assert len(predictions) == len(estimators)
    assert all((points.ours - points.theory).abs().max() < 0.03 for points in predictions)


@pytest.mark.parametrize("name", ["amp", "ridge", "stacked_pca"])
def test_r2_is_that_of_real_new_samples(name, rng):
    truth = supervised(strength=(2, 2), alpha=(2, 2), channels=CHANNELS)
    instance = draw(truth, 600)
    found = cospike.estimate(name, [instance.entries(0), instance.entries(1)], truth, outcome=instance.outcome)
    v = truth.latent.sample(20_000, rng)
    y = truth.outcome.draw(v, truth.latent.correlation, rng)
    new = type(instance)(truth, instance.w, v, [1, 2])
    error = np.mean((found.predict([new.entries(0), new.entries(1)]) - y) ** 2)
    assert 1 - error == pytest.approx(scored(instance, name, implicit=False)[0]["r2_outcome"], abs=0.02)


@pytest.mark.parametrize("alpha", [(1, 1), (8, 8)])
def test_the_regressions_are_scikit_learns(alpha):
    instance = draw(supervised(strength=(2, 2), alpha=alpha), 200)
    X, y = np.hstack([instance.entries(0), instance.entries(1)]), instance.outcome
    ridge = RidgeCV(PENALTIES * np.sum(X**2) / min(X.shape), fit_intercept=False).fit(X.astype(float), y)
    assert np.concatenate(run(instance, "ridge").predictor) == pytest.approx(ridge.coef_, abs=1e-4)
    pls = PLSRegression(1, scale=False).fit(np.vstack([X, -X]), np.concatenate([y, -y]))  # which has mean zero
    assert np.concatenate(run(instance, "pls_regression").predictor) == pytest.approx(pls.coef_[0], abs=1e-5)


def test_without_labels_the_unsupervised_results_come_back():
    plain, unlabelled = (
        cospike.simulate(x, SWEEP, 500, 2, ["amp", "pls_svd"]) for x in (model(), supervised(labelled=0))
    )
    for table in ("simulation", "theory"):
        found = getattr(unlabelled, table).drop(columns="r2_outcome")
        pd.testing.assert_frame_equal(getattr(plain, table).merge(found), getattr(plain, table))
    assert unlabelled.thresholds == plain.thresholds and not unlabelled.simulation.r2_outcome.any()


@pytest.mark.thorough
def test_labels_remove_a_continuous_transition_but_few_leave_a_jump():
    assert not {"algorithmic", "information", "spinodal"} & set(cospike.thresholds(supervised(), "sigma"))
    found = cospike.thresholds(supervised(labelled=1e-6, strength=(4, 4), prior=SPARSE), "sigma")
    assert [found["information"], found["spinodal"]] == pytest.approx([0.70731, 0.71734], abs=2e-4)  # as without any
    sides = [cospike.solve(sparse_model(found["algorithmic"] + step)) for step in (-1e-4, 1e-4)]
    before, after = (side.query("method == 'amp'").cs2_w.max() for side in sides)
    assert before > 0.8 and after < 0.01  # the jump of unlabelled AMP, just below its threshold of 0.60593


def graph(*edges, **others):
    return cospike.Model(views={name: {} for name in "ABCD"}, latent={"kind": "graph", "edges": edges}, **others)


@given(st.lists(st.floats(-0.45, 0.45), min_size=5, max_size=5), st.integers(0, 5))
def test_edges_have_their_correlations_and_the_rest_is_conditionally_independent(values, count):
    pairs = [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)][:count]
    C = graph(*(("ABCD"[a], "ABCD"[b], value) for (a, b), value in zip(pairs, values))).latent.correlation
    assert [C[pair] for pair in pairs] == pytest.approx(values[:count], abs=1e-12)
    apart = [(a, b) for a in range(4) for b in range(a) if not {(a, b), (b, a)} & set(pairs)]
    assert [np.linalg.inv(C)[pair] for pair in apart] == pytest.approx([0] * len(apart), abs=1e-9)


def test_a_sweep_of_a_graphs_correlation_moves_its_edges_alone():
    star = graph(("A", "B", 0.1), ("A", "C", 0.1), ("A", "D", 0.1))
    result = cospike.simulate(star, {"parameter": "correlation", "values": [0.9]}, 20_000, 2)
    assert result.experiment.settings[0.9].model.latent.correlation[1, 2] == pytest.approx(0.81)
    assert all(curve.holds and curve.covered for curve in agreement("star", result))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: graph(("A", "Q", 0.5)), "the view 'Q' is not one of A, B, C, D"),
        (lambda: graph(("A", "B", 0.5), ("B", "A", 0.5)), "A-B .* listed once"),
        (lambda: graph(("A", "B", 1.5)), "A-B needs a correlation"),
        (
            lambda: graph(("A", "B", 0.9), ("C", "D", 0.1), ("B", "C", 0.9), ("A", "C", -0.5)),
            r"A-B \(0.9\), B-C .* A-C",
        ),
        (lambda: graph(outcome={"correlation": [0.7] * 4}), "outcome.correlation: no covariance"),
        (lambda: graph(outcome={"correlation": [0.1]}), "one number for each of the 4 views"),
        (lambda: cospike.Model({"X": {}, "Y": {}}, LABELS, outcome={"correlation": [0, 0]}), "cannot be finite"),
        (lambda: cospike.solve(supervised(), assumed={"views": {"X": {"lambda": 2}}}), "cannot go with an `outcome`"),
        (lambda: cospike.simulate(model(), SWEEP, 50, estimators=["ridge"]), "ridge predicts an outcome"),
        (lambda: cospike.simulate(supervised(), SWEEP, 50, estimators=["relaxed_bp"]), "relaxed_bp has no form"),
    ],
)
def test_what_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
