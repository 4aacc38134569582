"""The cross products under a subgroup of flips, against those of each flip by itself."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import polar

from cospike.fitting.constants import FLIP_COUNTS, QUICK_FLIPS
from cospike.fitting.counting.sign_flips import SignFlips
from cospike.fitting.linking.comparison import flipped_cross_products, signed_products
from cospike.fitting.numerics.algebra import orthonormal, residualise, unit_columns


@given(st.integers(1, 200), st.sampled_from([1, 7, 400]), st.sampled_from([QUICK_FLIPS, *FLIP_COUNTS]), st.integers(0))
def test_sharing_the_sums_changes_no_product(samples, directions, count, seed):
    rng = np.random.default_rng(seed)
    flips = SignFlips(rng.integers(samples, size=samples), rng)
    signs = flips.subgroup(count, 0) * flips.subgroup(count, 2)
    left, right = rng.standard_normal((samples, directions)), rng.standard_normal((samples, 60))
    found = np.concatenate(list(signed_products(left, right, signs)))
    assert len(found) == count + 1
    for flip in rng.integers(count + 1, size=5):
        assert np.allclose(found[flip], left.T @ (signs[:, [flip]] * right), atol=1e-3)


@pytest.mark.parametrize("directions", [3, 27])
def test_flipped_directions_are_centred_and_orthonormal_again(directions, rng):
    """The polar factor is the nearest orthonormal basis. With 27 directions, they fill all that the mean leaves."""
    mean_span = orthonormal(np.column_stack([np.ones(30), rng.standard_normal((30, 2))]))
    a, b = (orthonormal(residualise(rng.standard_normal((30, directions)), mean_span)) for _ in range(2))
    signs = np.column_stack([np.ones(30), np.where(np.arange(30) < 22, 1, -1)]).astype(np.int8)
    as_they_are, flipped = np.concatenate(list(flipped_cross_products(a, b, mean_span, signs)))
    assert as_they_are == pytest.approx(a.T @ b, abs=1e-5)
    assert flipped == pytest.approx(a.T @ polar(residualise(signs[:, [1]] * b, mean_span))[0], abs=1e-3)


def test_directions_that_outnumber_the_samples_keep_their_lengths(rng):
    """They do so on the few samples that two views have in common."""
    mean_span = orthonormal(np.ones((25, 1)))
    a = orthonormal(residualise(rng.standard_normal((25, 24)), mean_span))
    b = unit_columns(residualise(rng.standard_normal((25, 44)), mean_span))
    signs = SignFlips(np.arange(25), rng).subgroup(QUICK_FLIPS, 0)
    crosses = np.concatenate(list(flipped_cross_products(a, b, mean_span, signs)))
    assert np.linalg.norm(crosses, axis=1) == pytest.approx(1, abs=1e-4)
