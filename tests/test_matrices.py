"""Implicit, compressed and fused matrices, against plain stored ones."""

import numba
import numpy as np
import pytest
from cospike.data.compressed import Compressed
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cospike.data import matrices
from cospike.data.implicit import Implicit
from cospike.data.kernel import fused_round_trip
from cospike.data.matrices import Scores, Stored, round_trip
from cospike.estimators import spectral
from cospike.estimators.amp import amp, nishimori_start
from cospike.study.run import Run
from cospike.study.simulate import estimate
from models import cs2, draw, model

PAIR = model(0.7, alpha=(1, 2))
ESTIMATORS = {
    "amp": lambda views, rng: amp(views, PAIR, nishimori_start(views, PAIR, rng)),
    "pls": lambda views, rng: spectral.pls(views, True, rng),
    "linear_amp": lambda views, rng: spectral.linear_amp(views, PAIR, rng),
}


def noise(samples, features, rng, **options):
    return Implicit(np.zeros(samples), np.zeros(features), 1.0, rng, **options)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_an_estimator_retraces_its_steps_on_the_completed_matrix(name):
    views = draw(PAIR, 400).implicit(PAIR)
    first = ESTIMATORS[name](views, np.random.default_rng(1))
    completed = [Scores.averaged(Stored(view.S.complete()), view.mean_square) for view in views]
    second = ESTIMATORS[name](completed, np.random.default_rng(1))
    assert second.iterations == first.iterations > 10
    for a, b in zip([first.v, *first.w], [second.v, *second.w]):
        assert np.abs(a - b).max() < 1e-3 * np.abs(a).max()


@pytest.mark.parametrize("name", ["amp", "pls_svd", "cca"])
def test_implicit_and_stored_agree_in_distribution(name):
    truth = model(0.6, alpha=(6, 10), c=0.8)

    def overlaps(implicit, seeds):
        run = Run(estimator=name, assumed=None, implicit=implicit, max_iterations=200)
        pairs = ((estimate(instance, run), instance) for instance in (draw(truth, 150, seed) for seed in seeds))
        return [(cs2(a.w[0] + 1e-30, b.w[0]), cs2(a.v[:, 1] + 1e-30, b.v[:, 1])) for a, b in pairs]

    assert stats.ks_2samp(overlaps(True, range(150)), overlaps(False, range(150, 300))).pvalue.min() > 0.001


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


@pytest.mark.parametrize("samples", [9, 30])
def test_compressed_views_have_the_moments_of_stored_ones(samples):
    """Given the factors, X^T X has mean signal^T signal + d sigma^2 I, also with more columns than samples."""
    truth = draw(model(0.5, alpha=(samples / 6, samples / 5)), samples)
    signal = np.hstack([np.outer(truth.v[:, z], w) / np.sqrt(len(w)) for z, w in enumerate(truth.w)])
    total = 0
    for seed in range(1000):
        compressed = Compressed(type(truth)(truth.model, truth.w, truth.v, [seed, seed + 1000]))
        data = np.hstack([compressed.rotate_back(x.astype(float)) for x in compressed.matrices])
        total += np.vstack([data.T @ data, truth.v.T @ data]) / 1000
    expected = np.vstack([signal.T @ signal + samples * 0.25 * np.eye(11), truth.v.T @ signal])
    assert total == pytest.approx(expected, abs=0.5)


def test_a_stored_matrix_is_rebuilt_bit_for_bit():
    assert draw(PAIR, 300).entries(1).tobytes() == draw(PAIR, 300).entries(1).tobytes()


@given(st.integers(1, 70), st.tuples(st.integers(1, 40), st.integers(1, 40)), st.booleans())
def test_the_kernel_equals_two_products(samples, widths, per_sample):
    rng = np.random.default_rng(samples)
    arrays = [rng.standard_normal((samples, n), dtype=np.float32) for n in widths]
    ws = [rng.standard_normal(n) for n in widths]
    coupling, offset = rng.standard_normal((samples, 2, 2) if per_sample else (2, 2)), rng.standard_normal((samples, 2))
    v, gathered = fused_round_trip(arrays, ws, coupling, offset)
    expected = (coupling @ np.column_stack([a @ w for a, w in zip(arrays, ws)])[..., None])[..., 0] + offset
    assert v == pytest.approx(expected, abs=1e-4)
    for a, column, result in zip(arrays, expected.T, gathered):
        assert result == pytest.approx(column @ a, abs=1e-3)


def test_the_kernels_bits_do_not_depend_on_threads(monkeypatch, rng):
    stored = [Stored(rng.standard_normal((1001, n), dtype=np.float32)) for n in (300, 77)]
    ws = [rng.standard_normal(n) for n in (300, 77)]
    plain = np.concatenate(round_trip(stored, ws, np.ones((2, 2)))[1])
    monkeypatch.setattr(matrices, "KERNEL_ENTRIES", 0)
    results = set()
    for threads in (1, 2, 5):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        fused = np.concatenate(round_trip(stored, ws, np.ones((2, 2)))[1])
        results.add(fused.tobytes())
    assert len(results) == 1
    assert fused == pytest.approx(plain, abs=0.01)
