"""AMP against the paper's equations taken literally, relaxed BP and state evolution."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import cospike
from cospike.data.matrices import Scores, Stored
from cospike.estimators.amp import amp, initial, nishimori_start, self_overlaps, step
from cospike.theory.state_evolution import BayesEvolution
from models import LABELS, SPARSE, cs2, draw, model, run, scored, sparse_model


def test_entrywise_steps_are_the_papers_equations():
    truth = model(0.8, strength=(1, 1.5), alpha=(1, 2))
    instance = draw(truth, 300)
    S = [instance.entries(z).T.astype(float) / 0.64 for z in range(2)]  # features x samples, as in the paper
    R = [s**2 - 1 / 0.64 for s in S]
    g = truth.strength / np.sqrt([300, 150])
    w, var_w, v = list(instance.w), [np.ones(300), np.ones(150)], np.zeros((2, 300))
    views, state = instance.stored(truth, entrywise=True), initial(w, truth, 300)
    for _ in range(3):
        J = np.array([g[z] * w[z] @ S[z] - g[z] ** 2 * v[z] * (var_w[z] @ S[z] ** 2) for z in range(2)])
        K = np.array([g[z] ** 2 * (w[z] ** 2 @ S[z] ** 2 - (w[z] ** 2 + var_w[z]) @ R[z]) for z in range(2)])
        covariance = np.array([np.linalg.inv(np.linalg.inv(truth.latent.second_moment) + np.diag(k)) for k in K.T])
        v, var_v = np.einsum("jzy,yj->zj", covariance, J), np.einsum("jzz->zj", covariance)
        for z in range(2):
            J = g[z] * S[z] @ v[z] - g[z] ** 2 * w[z] * (S[z] ** 2 @ var_v[z])
            K = g[z] ** 2 * (S[z] ** 2 @ v[z] ** 2 - R[z] @ (v[z] ** 2 + var_v[z]))
            w[z], var_w[z] = J / (1 + K), 1 / (1 + K)
        state = step(views, truth, state)
    assert pytest.approx(v, abs=1e-4) == state.v.T
    assert np.concatenate(state.w) == pytest.approx(np.concatenate(w), abs=1e-4)
    assert np.concatenate(state.var_w) == pytest.approx(np.concatenate(var_w), abs=1e-4)


@pytest.mark.parametrize("name", ["amp_spectral", "amp_informed", "amp_entrywise"])
def test_all_starts_and_forms_reach_one_fixed_point(name):
    instance = draw(model(0.6), 1000)
    first, second = run(instance, "amp"), run(instance, name)
    assert first.converged and second.converged
    assert cs2(first.w[0], second.w[0]) > 0.99


@pytest.mark.parametrize("name", ["amp", "amp_spectral", "amp_informed", "amp_entrywise"])
@pytest.mark.parametrize("sigma", [0.01, 0.05, 0.3, 3, 100])
@pytest.mark.parametrize("options", [{}, {"c": 1}, {"c": -1}, {"strength": (4, 4), "prior": SPARSE}])
def test_no_nan_or_overflow(name, sigma, options):
    instance = draw(model(sigma, **options), 150)
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        found = run(instance, name, implicit=name != "amp_entrywise")
    assert all(np.isfinite(x).all() for x in (found.v, found.var_v, *found.w, *found.var_w))
    if name in ("amp_spectral", "amp_informed") and sigma < 0.1:
        assert cs2(found.v[:, 0], instance.v[:, 0]) > 0.9


@pytest.mark.parametrize("c", [-1, 0.5625])
def test_the_trajectory_and_the_variances_follow_state_evolution(c, rng):
    truth, m = model(0.8, c=c), 0.02
    instance = draw(truth, 50_000)
    start = [m * w + np.sqrt(m * (1 - m)) * rng.standard_normal(len(w)) for w in instance.w]
    found = amp(
        instance.implicit(truth), truth, start, max_iterations=10, record=lambda state: self_overlaps(state, 50_000)
    )
    se = BayesEvolution(truth)
    expected = [(w.Q, v.Q) for w, v in se.trajectory(se.on_line(np.full(2, m)), 10)]
    assert np.array(found.trajectory[1:]) == pytest.approx(np.array(expected), abs=0.025)
    assert not found.converged and found.iterations == 10
    assert np.mean((found.v - instance.v) ** 2) == pytest.approx(found.var_v.mean(), rel=0.03)


@pytest.mark.thorough
def test_amp_approaches_relaxed_bp_as_the_size_grows():
    def distance(samples):
        instances = [draw(model(0.6), samples, seed) for seed in range(3)]
        return np.mean([1 - cs2(run(x, "relaxed_bp").w[0], run(x, "amp_entrywise").w[0]) for x in instances])

    small, large = distance(60), distance(240)
    assert large < small / 2 and large < 0.01


def test_perfect_correlation_is_the_stacked_single_view_model():
    pair = model(0.9, strength=(1, np.sqrt(0.5)), alpha=(1, 2), c=1)  # equal lambda / sqrt(n)
    single = model(0.9, strength=(np.sqrt(1.5),), alpha=(2 / 3,))
    instance = draw(pair, 400)
    views = instance.stored(pair)
    stacked = Scores.averaged(Stored(np.hstack([view.S.entries for view in views])), views[0].mean_square)
    apart = amp(views, pair, instance.w, max_iterations=8)
    together = amp([stacked], single, [np.concatenate(instance.w)], max_iterations=8)
    assert np.concatenate(apart.w) == pytest.approx(together.w[0], abs=1e-4)
    assert apart.v == pytest.approx(np.hstack([together.v] * 2), abs=1e-4)


@pytest.mark.parametrize("sigma", [0.05, 0.1])
def test_no_draw_ends_with_the_wrong_scale(sigma):
    """A view that starts with the wrong sign would end at q_w = sqrt((1 + c^2) / (1 - c^2)) = 1.39."""
    rows = [row for seed in range(30) for row in scored(draw(model(sigma), 15_000, seed), "amp")]
    assert [row["q_w"] for row in rows] == pytest.approx([1 - sigma**2] * 60, abs=0.04)
    assert all(row["converged"] and row["iterations"] < 10 for row in rows)


PRIORS = [None, {"kind": "gauss_bernoulli", "rho": 0.3, "std": 2}, {"kind": "rademacher_bernoulli", "rho": 0.5}]


@given(
    st.floats(-1.7, -0.3),
    st.tuples(st.floats(0.3, 5), st.floats(0.3, 5)),
    st.sampled_from([{"c": -0.3}, {"c": 0.6}, {"c": 0.99}, {"c": 1}, {"latent": LABELS}]),
    st.sampled_from(PRIORS),
    st.integers(0, 100),
)
@pytest.mark.slow
def test_a_converged_run_is_at_the_fixed_point_of_the_papers_iteration(log_sigma, alpha, latent, prior, seed):
    truth = model(10**log_sigma, (1.5, 2), alpha, prior=prior, **latent)
    instance = draw(truth, 200, seed)
    views = instance.stored(truth)
    found = amp(views, truth, nishimori_start(views, truth, np.random.default_rng(seed)), record=lambda state: state)
    assume(found.converged or not prior)  # sparse AMP has traps, and says when it is caught
    state = found.trajectory[-1]
    for _ in range(400):
        state = step(views, truth, state)
    assert found.converged
    assert [w @ w for w in state.w] == pytest.approx([w @ w for w in found.w], rel=0.01)


def test_many_views_are_not_trapped_by_changes_of_sign():
    truth = cospike.Model(views={name: {} for name in "ABCDEFGH"}, latent={"kind": "gaussian", "correlation": 0.5625})
    runs = cospike.simulate(truth, {"parameter": "sigma", "values": [1.05]}, 10_000, 10).simulation
    assert runs.converged.all() and runs.cs2_w.min() > 0.15


def test_a_run_that_crashes_to_zero_says_that_it_has_not_converged():
    rows = [scored(draw(sparse_model(0.01), 5000, seed), "amp")[0] for seed in range(20)]
    assert any(row["cs2_w"] < 0.5 for row in rows)
    assert all(row["converged"] == (row["cs2_w"] > 0.5) for row in rows)


def test_mismatched_amp_does_not_fade_above_its_threshold():
    """Its random start shrinks for many steps, while the part that is signal grows."""
    truth = cospike.Model(
        views={name: {"lambda": 1.5} for name in "XY"}, latent={"kind": "gaussian", "correlation": 0.6}
    )
    sweep = {"parameter": "lambda", "assumed": True, "values": [0.5, 0.64]}
    found = cospike.simulate(truth, sweep, samples=2000, replicates=12)
    below, above = (runs.cs2_w for _, runs in found.simulation.groupby("value"))
    predicted = found.theory.query("method == 'amp' and value == 0.64").cs2_w.mean()
    assert not below.any() and above.tolist() == pytest.approx([predicted] * 24, abs=0.1)
    assert list(found.thresholds) == ["amp"] and 0.5 < found.thresholds["amp"] < 0.64
