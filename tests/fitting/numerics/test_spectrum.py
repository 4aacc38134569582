"""The eigensolvers, against a dense one."""

import numpy as np
import pytest

from cospike.fitting.numerics import spectrum


@pytest.mark.parametrize("shape", [(5, 3), (45, 20), (300, 500)])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_leading_pairs_are_those_of_the_svd(shape, dtype, rng):
    Z = (rng.standard_normal(shape) + rng.standard_normal((shape[0], 2)) @ rng.standard_normal((2, shape[1]))).astype(
        dtype
    )
    U, singular, _ = np.linalg.svd(Z.astype(float), full_matrices=False)
    for values, vectors in (spectrum.of_matrix(Z, 2), spectrum.of_rows(Z, 2, rng)):
        assert values[:2] == pytest.approx(singular[:2] ** 2, rel=1e-4)
        assert np.abs(vectors.T @ U[:, :2]) == pytest.approx(np.eye(2), abs=1e-3)
