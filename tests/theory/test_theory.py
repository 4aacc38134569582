"""The theory against an independent solver's values, closed forms and finite differences."""

import importlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from cospike.model.priors.rademacher_bernoulli import RademacherBernoulli
from cospike.study.limits import limit_of
from cospike.theory import fixed_points, mismatch
from cospike.theory.averages import Averages, Field, scalar_averages
from cospike.theory.state_evolution import BayesEvolution, Overlaps, StateEvolution
from cospike.theory.thresholds import bayes_thresholds, crossing
from models import LABELS, SPARSE, model, sparse_model
from project import ROOT

SCAN = [0.5, 1, 2, 4, 0.2]
STUDENT = [{"kind": "student_t", "nu": 5}] * 2
MISMATCHES = [
    (model(0.6), model(0.7, strength=(1.5, 1), c=0.2)),
    (model(0.6, prior={"kind": "gauss_bernoulli", "rho": 0.3}, strength=(2, 2), latent=LABELS), model(0.5)),
    (
        model(0.5),
        model(channels=STUDENT, strength=(2, 3), prior={"kind": "rademacher_bernoulli", "rho": 0.6}, latent=LABELS),
    ),
]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, (1.07114, 1.07114, None)),
        ({"strength": (4, 4), "prior": SPARSE}, (0.60593, 0.70731, 0.71734)),
        ({"alpha": (4, 4), "c": 0.75}, (1.58114, 1.58114, None)),
        ({"c": 0.04}, (1.00040, 1.00040, None)),
        ({"strength": (1, 3), "alpha": (20, 0.2), "c": 0.9}, (2.39320, 2.39320, None)),
    ],
)
def test_bayes_thresholds(options, expected):
    found = bayes_thresholds(lambda sigma: model(sigma, **options), SCAN)
    assert tuple(map(found.get, ("algorithmic", "information", "spinodal"))) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, (0.99355, 1.06629, 1.05112, 1.07114)),
        ({"alpha": (4, 4), "c": 0.75}, (1.45875, 1.58002, 1.57317, 1.58114)),
        ({"c": 0.04}, (0.73119, 1.00001, 0.85755, 1.00040)),
        ({"strength": (1, 3), "alpha": (20, 0.2), "c": 0.9}, (2.30716, 2.30297, 2.12875, 2.39320)),
    ],
)
def test_spectral_thresholds(options, expected):
    def threshold(method):
        return crossing(lambda sigma: limit_of(method, model(sigma, **options)).margin, SCAN)

    methods = ("pls_svd", "linear_amp", "stacked_pca", "optimal_spectral")
    assert tuple(map(threshold, methods)) == pytest.approx(expected, abs=1e-4)


def test_cca_threshold_is_the_papers_condition():
    found = crossing(lambda sigma: limit_of("cca", model(sigma, alpha=(4, 4), c=0.75)).margin, SCAN)
    assert found == pytest.approx(np.sqrt(0.75 * np.sqrt(3) - 1), abs=1e-6)


@pytest.mark.parametrize(
    ("truth", "cs2_w", "cs2_v", "free_energy"),
    [
        (model(0.5), 0.754681, 0.769080, -1.075576),
        (model(0.8), 0.405178, 0.435952, -0.052660),
        (model(1, c=1), 0.25, 0.333333, -0.009585),
        (sparse_model(0.65), 0.779427, 0.419757, -0.029160),
        (sparse_model(0.715), 0.414786, 0.247782, 0.001720),
        (model(1, (1, 2.2), (4, 0.25), 0.7), (0.685565, 0.463361), (0.545077, 0.713596), -0.311958),
    ],
)
def test_fixed_points_of_both_forms_of_state_evolution(truth, cs2_w, cs2_v, free_energy):
    for found in (fixed_points.informed(truth), mismatch.solution(StateEvolution(truth, truth), informed=True)):
        assert np.allclose(found.cs2_w, cs2_w, rtol=0, atol=1e-6) and np.allclose(found.cs2_v, cs2_v, rtol=0, atol=1e-6)
        assert found.free_energy == pytest.approx(free_energy, abs=1e-6)


def test_spectral_overlaps():
    svd, canonical, linear = (limit_of(method, model(0.8)) for method in ("pls_svd", "pls_canonical", "linear_amp"))
    found = [x[0] for x in (svd.cs2_w, canonical.cs2_w, svd.cs2_v, canonical.cs2_v, linear.cs2_w)]
    assert found == pytest.approx([0.261229, 0.331337, 0.337136, 0.337136, 0.392120], abs=1e-6)


@given(st.floats(0.3, 5), st.floats(0.1, 10))
def test_pca_is_the_known_closed_form(theta, alpha):
    found, excess = limit_of("pca", model(1, (theta,), (alpha,))), max(alpha * theta**4 - 1, 0)
    assert found.cs2_w[0] == pytest.approx(excess / (alpha * theta**4 + theta**2), abs=1e-6)
    assert found.cs2_v[0] == pytest.approx(excess / (alpha * theta**4 + alpha * theta**2), abs=1e-6)
    outlier, edge = (1 + theta**2) * (1 + alpha * theta**2) / theta**2, (1 + np.sqrt(alpha)) ** 2
    assert found.eigenvalue == pytest.approx(outlier if excess else edge)


@given(st.integers(2, 5), st.integers(0, 10**6))
def test_the_optimal_matrix_reaches_the_bayes_limit_and_nothing_beats_it(L, seed):
    rng = np.random.default_rng(seed)
    root = rng.standard_normal((L, L))
    latent = {"kind": "gaussian", "covariance": (root @ root.T).tolist()}
    truth = model(1, rng.uniform(0.2, 1.5, L), rng.lognormal(size=L).tolist(), latent=latent)
    best, found = fixed_points.bayes(truth), limit_of("optimal_spectral", truth)
    assert found.cs2_w == pytest.approx(best.cs2_w, abs=1e-5) and found.cs2_v == pytest.approx(best.cs2_v, abs=1e-5)
    assert found.margin < 0 or found.eigenvalue == pytest.approx(1, abs=1e-6)
    for method in ("pca", "stacked_pca", "linear_amp"):
        assert (limit_of(method, truth).cs2_w <= best.cs2_w + 1e-6).all()


def test_the_closed_form_behind_the_phase_diagram_equals_the_general_solver(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts/tables")
    w, v = importlib.import_module("phase_overlaps").overlaps(np.array([1.5]), np.array([0.4]), 0.8)
    expected = fixed_points.bayes(model(1, (1.5**0.25, 0.4**0.25), c=0.8))
    assert np.r_[w[:, 0], v[:, 0]] == pytest.approx(np.r_[expected.cs2_w, expected.cs2_v])


@pytest.mark.parametrize("a", [0.1, 8, 60])
def test_quadrature_against_scipy(a):
    prior = RademacherBernoulli(rho=0.02)

    def integrand(x):
        return 0.02 * prior.tilt(np.array(a), np.array(a + np.sqrt(a) * x)).mean * stats.norm.pdf(x)

    found = Averages(*scalar_averages(prior, prior, Field(*np.full((3, 1), float(a)))))
    assert found.M[0] == pytest.approx(integrate.quad(integrand, -12, 12, epsabs=1e-13)[0], abs=1e-10)
    assert pytest.approx(found.M) == found.Q and found.Q + found.Sigma == pytest.approx([0.02])  # Nishimori


@pytest.mark.parametrize("excess", [-1e-7, 0, 1e-12, 1e-8, 1e-6, 1e-4])
@pytest.mark.parametrize("rho", [0.0963, 1])
def test_fixed_points_right_at_a_continuous_threshold(rho, excess):
    theta = ((1 + excess) / (1 + 0.5625**2)) ** 0.25
    truth = model(1, [theta / np.sqrt(rho)] * 2, prior={"kind": "rademacher_bernoulli", "rho": rho})
    for found in (fixed_points.informed(truth), fixed_points.uninformed(truth)):
        assert np.allclose(found.cs2_w, 0.44 * excess, rtol=0.1, atol=1e-6)  # the Gaussian prior's slope


def test_the_spinodal_by_continuation_in_the_overlap():
    """Along the branch, solve for the sigma that makes each overlap a fixed point. Its maximum is the spinodal."""

    def sigma(m):
        return optimize.brentq(lambda s: BayesEvolution(sparse_model(s)).update(np.full(2, m))[0] - m, 0.5, 0.8)

    fold = optimize.minimize_scalar(lambda m: -sigma(m), bounds=(0.2, 0.5))
    assert fixed_points.informed(sparse_model(-fold.fun - 1e-6)).cs2_w[0] == pytest.approx(fold.x, abs=0.01)
    assert not fixed_points.informed(sparse_model(-fold.fun + 1e-6)).cs2_w.any()
    truth = sparse_model(sigma(0.1))
    barrier = fixed_points.barrier(truth, fixed_points.uninformed(truth), fixed_points.informed(truth))
    assert barrier.cs2_w == pytest.approx([0.1, 0.1], abs=1e-6)


@pytest.mark.parametrize(("sigma", "recovers"), [(0.7, True), (0.712, False)])
def test_bayes_takes_the_branch_of_lowest_free_energy(sigma, recovers):
    truth = sparse_model(sigma)
    assert fixed_points.informed(truth).cs2_w.all() and not fixed_points.uninformed(truth).cs2_w.any()
    assert fixed_points.bayes(truth).cs2_w.all() == recovers


def test_perfect_correlation_is_the_stacked_single_view_model():
    pair = fixed_points.bayes(model(0.9, (1, np.sqrt(0.5)), (1, 2), c=1))
    single = fixed_points.bayes(model(0.9, (np.sqrt(1.5),), (2 / 3,)))
    assert np.allclose(pair.cs2_w, single.cs2_w) and np.allclose(pair.cs2_v, single.cs2_v)
    assert pair.free_energy == pytest.approx(single.free_energy)


def gradient(energy, w, v):
    x, h = np.array([w, v]), 1e-5
    steps = h * np.eye(x.size).reshape(-1, *x.shape)
    return np.array(
        [energy(*(Overlaps(*y) for y in x + s)) - energy(*(Overlaps(*y) for y in x - s)) for s in steps]
    ) / (2 * h)


@pytest.mark.parametrize(("truth", "assumed"), MISMATCHES)
def test_the_general_free_energy_is_stationary_at_fixed_points(truth, assumed):
    se = StateEvolution(truth, assumed)
    w, v = mismatch.fixed_point(se, 1.0, 1.0)
    assert w.M.min() > 0.05 and np.abs(se.curvature).min() > 0.01
    assert np.abs(gradient(se.free_energy, w, v)).max() < 1e-5
    assert np.abs(gradient(se.free_energy, w._replace(M=1.1 * w.M), v)).max() > 0.01


def test_the_mismatched_threshold_reduces_to_the_algorithmic_one():
    truth = model(1.2, (1, 1.1), (1, 0.5))
    assert mismatch.growth_rate(StateEvolution(truth, truth)) == pytest.approx(fixed_points.growth_rate(truth))
