"""Canonical correlation analysis of two views, each with more samples than features."""

import numpy as np
from scipy.linalg import LinAlgError, cholesky, get_blas_funcs

from cospike.data.matrices import Stored
from cospike.estimators.estimate import MAX_ITERATIONS, Estimate
from cospike.estimators.krylov import top_eigenpair
from cospike.model.spec import Array


class _Whitened:
    """X U^-1 for X^T X = U^T U: orthonormal columns, which are never formed."""

    def __init__(self, X: Array) -> None:
        self.X = Stored(X)
        try:
            self.U = _gram_factor(X)
        except LinAlgError:  # alpha near 1, or a very strong signal, is too much for float32
            self.U = _gram_factor(X.astype(float))
        self._solve = get_blas_funcs("trsv", (self.U,))

    def project(self, u: Array) -> Array:
        return self.X.project(self._solve(self.U, u))

    def gather(self, v: Array) -> Array:
        return self._solve(self.U, self.X.gather(v), trans=1).astype(float)


def _gram_factor(X: Array) -> Array:
    return cholesky(get_blas_funcs("syrk", (X,))(1, X.T), overwrite_a=True, check_finite=False)


def cca(X: Array, Y: Array, rng: np.random.Generator, max_iterations: int = MAX_ITERATIONS) -> Estimate:
    """v holds the first canonical variates, and w the loadings: each view regressed on its variate."""
    x, y = _Whitened(X), _Whitened(Y)
    start = rng.standard_normal(X.shape[1])
    top = top_eigenpair(lambda u: x.gather(y.project(y.gather(x.project(u)))), start, max_iterations)
    v_x = x.project(top.vector)
    v_y = y.project(y.gather(v_x))
    return Estimate([x.X.gather(v_x), y.X.gather(v_y)], np.column_stack([v_x, v_y]), top.iterations, top.converged)
