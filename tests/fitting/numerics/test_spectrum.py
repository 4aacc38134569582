"""The eigensolvers, against a dense one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cospike.fitting.numerics import spectrum


@pytest.mark.parametrize("shape", [(5, 3), (45, 20), (300, 500)])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_leading_pairs_are_those_of_the_svd(shape, dtype, rng):
    signal = rng.standard_normal((shape[0], 2)) @ rng.standard_normal((2, shape[1]))
    Z = (signal + rng.standard_normal(shape)).astype(dtype)
    U, singular, _ = np.linalg.svd(Z.astype(float), full_matrices=False)
    first_block = rng.standard_normal((len(Z), spectrum.BLOCK_WIDTH))
    by_lanczos = spectrum.of_operator(lambda scores: Z @ (Z.T @ scores), np.empty((len(Z), 0)), 2, first_block)
    for values, vectors in (spectrum.of_matrix(Z, 2), by_lanczos):
        assert values[:2] == pytest.approx(singular[:2] ** 2, rel=1e-4)
        assert np.abs(vectors.T @ U[:, :2]) == pytest.approx(np.eye(2), abs=1e-3)


@pytest.mark.parametrize("shape", [(45, 20), (100, 3000), (300, 2000), (900, 700)])
def test_the_top_value_is_found_in_the_crowded_edge_of_noise(shape, rng):
    Z = rng.standard_normal(shape, np.float32)
    assert spectrum.top_values(Z, 1, rng) == pytest.approx(np.linalg.svdvals(Z)[:1] ** 2, rel=1e-4)


@pytest.mark.parametrize("unseen", [np.s_[0, 0], np.s_[:100, :40]])
@pytest.mark.parametrize("shape", [(200, 150), (400, 300)])
def test_the_top_values_of_a_mask_whose_rank_is_two(shape, unseen, rng):
    mask = np.ones(shape, np.float32)
    mask[unseen] = 0
    assert spectrum.top_values(mask, 2, rng) == pytest.approx(np.linalg.svdvals(mask)[:2] ** 2, rel=1e-4)


@given(
    st.integers(1, 90), st.integers(1, 90), st.integers(0, 100), st.sampled_from([np.float32, float]), st.integers(0)
)
def test_the_top_vector_alone_comes_with_all_values(rows, columns, rank, dtype, seed):
    rng = np.random.default_rng(seed)
    Z = (rng.standard_normal((rows, rank)) @ rng.standard_normal((rank, columns))).astype(dtype)
    exact = np.linalg.svdvals(Z.astype(float)) ** 2
    values, vectors = spectrum.of_matrix(Z, 1)
    assert np.pad(values, (0, len(exact) - len(values))) == pytest.approx(exact, abs=1e-4 * exact[0])
    assert vectors.shape == (rows, min(rank, 1))
    assert Z @ (Z.T @ vectors) == pytest.approx(exact[0] * vectors, abs=1e-4 * exact[0])
    assert np.square(vectors).sum() == pytest.approx(min(rank, 1), rel=1e-4)
