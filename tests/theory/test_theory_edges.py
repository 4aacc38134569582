"""The theory on random models and at its edges: many sparse views, wrong beliefs, hard phases, extreme strengths."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.decomposition import PCA

import cospike
from cospike.model import channels
from cospike.study.sweep import Axis
from cospike.theory import fixed_points
from cospike.theory.averages import Field, average
from models import CLUSTERS, LABELS, SPARSE, cs2

pytestmark = pytest.mark.slow


def model(views, c=0.0, **others):
    return cospike.Model(dict(zip("ABCDEFGHIJ", views)), {"kind": "gaussian", "correlation": c}, **others)


def sparse(strength, **others):
    return {"lambda": strength, "prior": SPARSE, **others}


def solved(of, method, quantity="cs2_w", **options):
    return cospike.solve(of, **options).query("method == @method")[quantity].to_numpy()


def random_view(rng):
    rho = rng.choice([1, 0.2, 0.03, 0.01])
    prior = {"kind": rng.choice(["rademacher_bernoulli", "gauss_bernoulli"]), "rho": rho}
    alpha = rng.lognormal(0, 1)
    strength = rng.choice([rng.uniform(0.6, 1.1), rng.uniform(0.6, 1.1), 10 ** rng.uniform(-2, 4)])
    view = {"lambda": strength / rho**0.5 / alpha**0.25, "alpha": alpha, "absent": rng.choice([0, 0, 0.4])}
    return view | ({"prior": prior} if rho < 1 else {})


@given(st.integers(0, 10**9))
def test_uncorrelated_views_give_what_each_gives_alone(seed):
    rng = np.random.default_rng(seed)
    views = [random_view(rng) for _ in range(rng.integers(2, 5))]
    alone = [fixed_points.bayes(cospike.Model({"A": view})) for view in views]
    together = fixed_points.bayes(model(views))
    assert together.cs2_w == pytest.approx([one.cs2_w[0] for one in alone], abs=1e-4)
    assert together.free_energy == pytest.approx(sum(one.free_energy for one in alone), rel=1e-6, abs=1e-6)


@given(st.integers(0, 10**9))
def test_no_start_beats_bayes_and_nothing_is_nan(seed):
    rng = np.random.default_rng(seed)
    one = model([random_view(rng) for _ in range(rng.integers(1, 5))], rng.uniform(0, 1) ** 2)
    table = cospike.solve(one).query("method != 'cca'")
    best = table.query("method == 'bayes'").free_energy.iloc[0]
    ends = [fixed_points.fixed_point(one, rng.random(len(one.views)) ** 4).free_energy for _ in range(5)]
    assert best <= min(ends) + 1e-7 * (1 + abs(best)) and table.cs2_w.between(0, 1 + 1e-6).all()


@settings(max_examples=15)
@given(st.integers(0, 10**9))
@pytest.mark.filterwarnings("error")
def test_a_wrong_belief_has_a_theory_that_does_not_beat_bayes(seed):
    rng = np.random.default_rng(seed)
    one = model([{"lambda": rng.uniform(0.8, 3), "alpha": rng.lognormal(0, 0.5)} for _ in "AB"], rng.uniform(-0.9, 0.9))
    beliefs = {name: {"channel": {"sigma": rng.uniform(0.5, 1.5)}} for name in "AB"}
    assumed = {"views": beliefs, "latent": {"correlation": rng.uniform(-0.9, 0.9)}}
    assert (solved(one, "amp", assumed=assumed) <= solved(one, "bayes") + 1e-6).all()


@pytest.mark.parametrize("copies", [1, 3])
def test_some_of_several_sparse_views_are_recoverable(copies):
    found = fixed_points.bayes(model([sparse(6), sparse(6), sparse(5.9)] * copies))
    assert found.cs2_w == pytest.approx([0.571, 0.571, 0] * copies, abs=1e-3)


@pytest.mark.parametrize(
    ("c", "assumed"),
    [
        (0.9, {"latent": {"correlation": -0.9}}),
        *((0.6, {"views": {name: {"channel": {"sigma": sigma}} for name in "AB"}}) for sigma in (0.6, 0.7)),
    ],
)
def test_wrong_beliefs_against_simulation(c, assumed):
    one = model([{"lambda": 1.5}] * 2, c)
    runs = cospike.simulate(one, samples=8000, replicates=3, assumed=assumed).simulation
    assert solved(one, "amp", assumed=assumed) == pytest.approx([runs.cs2_w.mean()] * 2, abs=0.02)


@pytest.mark.thorough
def test_a_hard_phase_above_weak_recovery():
    one = model([{"lambda": 1.3}, sparse(6.2)], 0.1)
    found = cospike.thresholds(one, "noise")
    assert found["hard_start"] < 1 < found["hard_end"] < found["algorithmic"]
    for end, inward in (("hard_start", 1), ("hard_end", -1)):
        for step, is_hard in ((1e-3, True), (-1e-3, False)):
            channel = {"channel": {"kind": "gaussian", "sigma": found[end] * (1 + inward * step)}}
            near = model([{"lambda": 1.3, **channel}, sparse(6.2, **channel)], 0.1)
            assert (solved(near, "bayes")[1] - solved(near, "amp")[1] > 0.1) == is_hard


def test_the_hybrid_hard_phase_of_antenucci_et_al():
    latent = {"kind": "finite", "points": [[-1], [0], [1]], "probabilities": [0.04, 0.92, 0.04]}
    one = cospike.Model({"A": {"lambda": 12.5, "prior": SPARSE | {"rho": 0.08}}}, latent)
    found = cospike.thresholds(one, "sigma")
    assert [found["hard_start"] ** 2, found["hard_end"] ** 2] == pytest.approx([0.9805, 1.0295], abs=5e-4)
    # Their first figure is a little low. With both factors alike, the fixed point at field x has an explicit noise.
    x, noise = np.geomspace(0.05, 3, 3000)[:, None], np.linspace(-9, 9, 901)
    fields = x + np.sqrt(x) * noise
    means = 0.08 * np.sinh(fields) / (0.92 * np.exp(x / 2) + 0.08 * np.cosh(fields))
    variances = np.average(means, axis=1, weights=np.exp(-(noise**2) / 2)) * 0.08 * 12.5**2 / x[:, 0]
    assert found["hard_start"] ** 2 == pytest.approx(variances[np.argmax(np.diff(variances) > 0)], abs=3e-5)


def test_a_missing_threshold_has_a_reason_and_a_huge_strength_a_solution(caplog):
    one = model([{"lambda": 1}, {"lambda": 3}, sparse(3)], 0.95)
    found = cospike.thresholds(one, "lambda", view="A")
    assert "everywhere between lambda = 0 and 16384" in found.left_out["algorithmic"] in caplog.text
    assert "no hard_start: AMP is optimal" in repr(found)


@pytest.mark.parametrize("keys", [LABELS, CLUSTERS])
def test_the_finite_latents_product_form_is_the_general_quadrature(keys):
    latent, K = cospike.Model({"A": {}, "B": {}}, keys).latent, np.array([[0.7, 2.5], [1.2, 0]])
    quick, general = (average(latent, assumed, Field(K, K, K)) for assumed in (latent, latent.model_copy()))
    assert np.column_stack(quick) == pytest.approx(np.column_stack(general), abs=1e-8)


def test_concatenated_pca_is_scikit_learns_and_follows_its_theory():
    one = model([{"lambda": 1.6, "alpha": 8}, {"lambda": 2, "alpha": 1}], 0.7)
    data = cospike.sample(one, 1200).data
    ours, theirs = cospike.estimate("concatenated_pca", data, one), PCA(1, svd_solver="arpack").fit(np.hstack(data))
    assert cs2(np.concatenate(ours.w), theirs.components_) > 0.999
    runs = cospike.simulate(one, samples=20_000, replicates=4, estimators=["concatenated_pca"]).simulation
    for quantity in ("cs2_w", "cs2_v"):
        assert runs.groupby("view")[quantity].mean().tolist() == pytest.approx(
            solved(one, "concatenated_pca", quantity), abs=0.02
        )


def test_a_method_of_ones_own_keeps_a_name_that_we_took_later():
    def concatenated_pca(views):
        return [np.ones(view.shape[1]) for view in views], [np.ones(len(view)) for view in views]

    runs = cospike.simulate(model([{"lambda": 5}] * 2), samples=300, estimators=[concatenated_pca]).simulation
    assert runs.cs2_w.max() < 0.05


@pytest.mark.thorough
def test_noise_scales_unequal_sigmas_together_and_thresholds_take_a_belief():
    one = model([{"channel": {"kind": "gaussian", "sigma": sigma}} for sigma in (0.5, 2)], 0.6)
    rate = np.linalg.eigvalsh(np.array([[16, 0.36], [0.36, 1 / 16]]))[-1]
    found = cospike.thresholds(one, "noise", assumed={"latent": {"correlation": 0}})
    assert (found["algorithmic"], found["amp"]) == pytest.approx((rate**0.25, 2))


def test_noise_is_a_factor_on_sigma_whatever_keys_a_channel_has(tmp_path, monkeypatch):
    source = "from cospike.model.channels.gaussian import GaussianChannel\nclass Mine(GaussianChannel):\n"
    (tmp_path / "mine.py").write_text(source + "    kind: str = 'mine'\n    noise: float = 3.0\n")
    monkeypatch.setattr(channels, "__path__", [*channels.__path__, str(tmp_path)])
    one, axis = model([{"channel": {"kind": "mine"}}] * 2), Axis(parameter="noise")
    changed = axis.apply(one, 2.0).channels[0]
    assert (axis.read(one), changed.noise, changed.sigma) == (1, 3, 2)


def test_plan_names_the_ceiling_of_an_accuracy_that_is_never_reached():
    needs = cospike.plan(strength=[1, 2], features=[50, 50], correlation=0, accuracy=0.9, samples=[9]).needs
    assert needs.accuracy.isna().all() and needs.query("method == 'amp'").ceiling.tolist() == pytest.approx(
        [0.5, 0.8], 1e-4
    )


def test_the_rule_without_the_absolute_value_overshoots_without_a_warning():
    pair = model([{"lambda": 1.25}] * 2)
    right, wrong = (cospike.trajectory(pair, -0.005, 8, symmetric=rule).cs2_v.max() for rule in (True, False))
    assert right < 1 < wrong
