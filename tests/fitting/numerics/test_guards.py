"""Columns of zeros, in either precision."""

import numpy as np
import pytest

from cospike.fitting.numerics.algebra import orthonormal, unit_columns


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_zeros_stay_zeros_and_span_nothing(dtype):
    zeros = np.zeros((5, 2), dtype)
    assert np.array_equal(unit_columns(zeros), zeros)
    assert orthonormal(zeros).shape == (5, 0)
