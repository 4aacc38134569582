"""The eigensolvers, against dense ones."""

import numpy as np
import pytest

from cospike.fitting.numerics.spectrum import tops_of_operators


@pytest.mark.parametrize("shape", [(2, 5), (5, 3), (45, 20), (300, 400)])
def test_the_top_eigenvalues_under_many_flips_are_a_dense_solvers(shape, rng):
    X, Y = rng.standard_normal((2, *shape))
    signs = rng.choice([-1, 1], (len(X), 6))
    found = tops_of_operators(lambda v: X @ (X.T @ v) + signs * (Y @ (Y.T @ (signs * v))), rng.normal(size=signs.shape))
    expected = [np.linalg.norm(np.hstack([X, flip[:, None] * Y]), 2) ** 2 for flip in signs.T]
    assert found == pytest.approx(expected, rel=1e-4)
