"""Implicit, compressed and fused matrices, against plain stored ones."""

import sys

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cospike.data import basis, matrices
from cospike.data.implicit import Implicit
from cospike.data.kernel import fused_round_trip
from cospike.data.matrices import Scores, Stored, round_trip
from cospike.data.space import Space
from cospike.data.span import ImplicitSpan
from cospike.estimators import spectral
from cospike.estimators.amp import amp, nishimori_start
from cospike.study.run import Run
from cospike.study.simulate import Point, simulate
from models import cs2, draw, model, run, scored
from project import ROOT, execute

PAIR = model(0.7, alpha=(1, 2))
ESTIMATORS = {
    "amp": lambda views, rng: amp(views, PAIR, nishimori_start(views, PAIR, rng)),
    "pls": lambda views, rng: spectral.pls(views, True, rng),
    "linear_amp": lambda views, rng: spectral.linear_amp(views, PAIR, rng),
}


def noise(samples, features, rng, form=Implicit):
    return form(np.zeros(samples), np.zeros(features), 1.0, rng, (Space(samples), Space(features)))


@pytest.mark.parametrize("name", ESTIMATORS)
def test_an_estimator_retraces_its_steps_on_the_completed_matrix(name):
    views = draw(PAIR, 400).implicit(PAIR)
    first = ESTIMATORS[name](views, np.random.default_rng(1))
    completed = [Scores.averaged(Stored(view.S.complete()), view.mean_square) for view in views]
    second = ESTIMATORS[name](completed, np.random.default_rng(1))
    assert second.iterations == first.iterations > 10
    for a, b in zip([first.v, *first.w], [second.v, *second.w]):
        assert np.abs(a - b).max() < 1e-3 * np.abs(a).max()


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["amp", "amp_spectral", "linear_amp", "pls_canonical", "cca"])
def test_implicit_and_stored_agree_in_distribution(name):
    """On unequal views, and with so few steps allowed that vectors hold only a part of the coordinates."""
    truth = model(0.6, strength=(1, 1.5), alpha=(4, 6), c=0.8)

    def overlaps(implicit, seeds):
        task = Run(estimator=name, assumed=None, implicit=implicit, max_iterations=30)
        runs = (simulate(Point("sigma", 0, 0), draw(truth, 480, seed), task) for seed in seeds)
        return [(x["cs2_w"], y["cs2_v"], y["cs2_w"], x["iterations"]) for x, y in runs]

    assert stats.ks_2samp(overlaps(True, range(120)), overlaps(False, range(120, 240))).pvalue.min() > 0.001


@pytest.mark.thorough
def test_a_settled_view_keeps_its_overlap_while_the_other_wanders():
    truth = model(1, strength=(2, 1), c=0.05)
    instances = [draw(truth, 2000, seed) for seed in range(10)]
    full = [cs2(run(instance, "amp", implicit=True).w[0], instance.w[0]) for instance in instances]
    rotated = [scored(instance, "amp")[0]["cs2_w"] for instance in instances]
    stored = scored(instances[0], "amp", implicit=False)[0]["cs2_w"]
    assert [*full, *rotated, stored] == pytest.approx([0.75] * 21, abs=0.04)


MOVES = ["fresh", "repeat", "nudge", "zero", "echo", "huge", "tiny"]


@given(
    st.integers(2, 60),
    st.integers(2, 60),
    st.lists(st.tuples(st.sampled_from(MOVES), st.booleans(), st.integers(1, 25)), min_size=8, max_size=25),
)
def test_the_matrix_stays_exact_for_hostile_products(samples, features, moves):
    rng = np.random.default_rng(0)
    matrix = noise(samples, features, rng)
    last = {"project": rng.standard_normal(features), "gather": rng.standard_normal(samples)}
    asked = []
    for move, is_left, repeats in moves:
        side, other = ("gather", "project") if is_left else ("project", "gather")
        for _ in range(repeats):
            fresh = rng.standard_normal(len(last[side]))
            if move == "echo":  # power iteration
                last[side] = getattr(matrix, other)(getattr(matrix, side)(last[side] / np.linalg.norm(last[side])))
            last[side] = {"fresh": fresh, "nudge": last[side] + 10 ** rng.uniform(-9, -3) * fresh}.get(move, last[side])
            scale = {"zero": 0, "huge": 1e200, "tiny": 1e-200}.get(move, 1)
            asked.append((side, last[side] * bool(scale), getattr(matrix, side)(scale * last[side]) / (scale or 1)))
    full = matrix.complete()
    assert np.linalg.norm(full, 2) < np.sqrt(samples) + np.sqrt(features) + 4
    for side, x, answer in asked:
        assert answer == pytest.approx(getattr(Stored(full), side)(x), abs=1e-4 * np.linalg.norm(x))


def test_the_matrix_raises_when_it_cannot_be_exact(rng, monkeypatch):
    matrix, w = noise(50, 40, rng), rng.standard_normal(40)
    with pytest.raises(FloatingPointError, match="not finite"):
        matrix.project(w * np.nan)
    matrix.project(w)
    monkeypatch.setattr(basis, "MOST_PASSES", 1)
    with pytest.raises(FloatingPointError, match="orthogonality"):
        matrix.project(w + 1e-3 * rng.standard_normal(40))


@given(st.integers(1, 9), st.integers(1, 9), st.lists(st.sampled_from(["project", "gather"]), min_size=25, max_size=40))
def test_more_products_than_dimensions(samples, features, sides):
    rng = np.random.default_rng(0)
    matrix = noise(samples, features, rng)
    asked = [(side, rng.standard_normal(features if side == "project" else samples)) for side in sides]
    answers = [getattr(matrix, side)(x) for side, x in asked]
    full = Stored(matrix.complete())
    for (side, x), answer in zip(asked, answers):
        assert answer == pytest.approx(getattr(full, side)(x), abs=1e-4)


def test_nearly_repeated_products_leave_the_noise_gaussian(rng):
    """Power iteration asks ever more nearly the same question, which is what ruins a single orthogonalisation."""
    matrix, w = noise(120, 80, rng), rng.standard_normal(80)
    for _ in range(600):
        w = matrix.gather(matrix.project(w / np.linalg.norm(w)))
    full = matrix.complete()
    assert np.linalg.norm(w) == pytest.approx(np.linalg.norm(full, 2) ** 2, rel=1e-4)
    assert stats.kstest(full.ravel(), "norm").pvalue > 0.001


@pytest.mark.parametrize(("samples", "features"), [(30, 4), (30, 29), (31, 15)])
def test_a_span_is_a_projector_of_the_right_rank(samples, features, rng):
    span = noise(samples, features, rng, ImplicitSpan)
    P = np.array([span.onto(axis) for axis in np.eye(samples)])
    assert np.linalg.eigvals(P).real.round(4).tolist().count(1) == features
    assert np.abs([P - P.T, P @ P - P]).max() < 1e-5


def test_a_stored_matrix_is_rebuilt_bit_for_bit():
    assert draw(PAIR, 300).entries(1).tobytes() == draw(PAIR, 300).entries(1).tobytes()


@given(st.integers(1, 70), st.tuples(st.integers(1, 40), st.integers(1, 40)), st.booleans())
def test_the_kernel_equals_two_products(samples, widths, per_sample):
    rng = np.random.default_rng(samples)
    arrays = [rng.standard_normal((samples, n), dtype=np.float32) for n in widths]
    ws = [rng.standard_normal(n) for n in widths]
    coupling, offset = rng.standard_normal((samples, 2, 2) if per_sample else (2, 2)), rng.standard_normal((samples, 2))
    projections, v, gathered = fused_round_trip(arrays, ws, coupling, offset)
    assert projections == pytest.approx(np.column_stack([a @ w for a, w in zip(arrays, ws)]), abs=1e-4)
    expected = (coupling @ projections[..., None])[..., 0] + offset
    assert v == pytest.approx(expected, abs=1e-4)
    for a, column, result in zip(arrays, expected.T, gathered):
        assert result == pytest.approx(column @ a, abs=1e-3)


def test_the_kernels_bits_do_not_depend_on_threads(monkeypatch, rng):
    stored = [Stored(rng.standard_normal((1001, n), dtype=np.float32)) for n in (300, 77)]
    ws = [rng.standard_normal(n) for n in (300, 77)]
    plain = np.concatenate(round_trip(stored, ws, np.ones((2, 2))).gathered)
    monkeypatch.setattr(matrices, "KERNEL_ENTRIES", 0)
    results = set()
    for threads in (1, 2, 5):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        fused = np.concatenate(round_trip(stored, ws, np.ones((2, 2))).gathered)
        results.add(fused.tobytes())
    assert len(results) == 1
    assert fused == pytest.approx(plain, abs=0.01)


def test_the_kernel_runs_where_no_cache_can_be_written():
    code = """
import tempfile, numpy as np
def refuse(*arguments, **options):
    raise PermissionError("read-only")
tempfile.TemporaryFile = refuse  # by which numba tries each folder
from cospike.data.kernel import fused_round_trip
print(fused_round_trip([np.ones((9, 4), np.float32)], [np.ones(4)], np.eye(1), 0.0)[2][0])
"""
    assert "[36. 36. 36. 36.]" in execute([sys.executable, "-c", code], ROOT)
