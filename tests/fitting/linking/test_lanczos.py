"""Lanczos' top singular values, against a dense solver."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cospike.fitting.linking.lanczos import WeightedMatrices, Weightings, top_singular_values


def weighted_matrices(rng, rows, columns, spike, avoided=0):
    """Four matrices under three weightings, and the twelve formed one by one."""
    stack = rng.standard_normal((4, rows, columns))
    stack += spike * rng.standard_normal((4, rows, 1)) * rng.standard_normal((4, 1, columns))
    sides = [
        Weightings(rng.uniform(0.5, 1, (3, size)), np.linalg.qr(rng.standard_normal((3, size, avoided)))[0])
        for size in (rows, columns)
    ]
    left, right = ([np.diag(w) - basis @ basis.T * w for w, basis in zip(*side)] for side in sides)
    formed = [[a @ matrix @ b.T for a, b in zip(left, right)] for matrix in stack]
    return WeightedMatrices(stack, *sides), np.array(formed)


@pytest.mark.parametrize("avoided", [0, 3])
@pytest.mark.parametrize(("spike", "steps"), [(1, 3), (0, 15)])
def test_few_steps_find_a_value_that_stands_out_and_more_find_any(spike, steps, avoided, rng):
    matrices, formed = weighted_matrices(rng, 60, 40, spike, avoided)
    assert top_singular_values(matrices, steps) == pytest.approx(np.linalg.svdvals(formed)[..., 0], rel=1e-3)


@given(st.integers(1, 8), st.integers(1, 8), st.integers(1, 10), st.integers(0, 3), st.integers(0, 1000))
def test_no_value_is_too_high(rows, columns, steps, avoided, seed):
    matrices, formed = weighted_matrices(np.random.default_rng(seed), rows, columns, 0, avoided)
    exact = np.linalg.svdvals(formed)[..., 0]
    rounding = 1e-12 if avoided else 0  # a matrix whose directions are all avoided is zero
    assert (top_singular_values(matrices, steps) <= exact * (1 + 1e-6) + rounding).all()
