"""Canonical correlation analysis of two views, each with more samples than features."""

import numpy as np
from scipy.linalg import LinAlgError, cholesky, get_blas_funcs

from cospike.data.matrices import Stored
from cospike.estimators.estimate import MAX_ITERATIONS, Estimate
from cospike.estimators.krylov import top_eigenpair
from cospike.model.spec import Array

BLOCK = 256


def cca(X: Array, Y: Array, rng: np.random.Generator, max_iterations: int = MAX_ITERATIONS) -> Estimate:
    """v holds the first canonical variates, and w the loadings: each view regressed on its variate.

    X may have fewer rows than Y; those that it lacks count as zero.
    """
    try:
        U, V = _gram_factor(X), _gram_factor(Y)
    except LinAlgError:  # alpha near 1, or a very strong signal, is too much for float32
        X, Y = X.astype(float), Y.astype(float)
        U, V = _gram_factor(X), _gram_factor(Y)
    cross, solve = Stored(_product(X, Y)), get_blas_funcs("trsv", (U,))

    def weights(u: Array) -> tuple[Array, Array]:
        """Of X for the whitened direction u, and of the regression of that variate on Y."""
        a = solve(U, u)
        return a, solve(V, solve(V, cross.gather(a), trans=1))

    def round_trip(u: Array) -> Array:
        return solve(U, cross.project(weights(u)[1]), trans=1).astype(float)

    top = top_eigenpair(round_trip, rng.standard_normal(len(U)), max_iterations)
    v = [Stored(Z).project(a) for Z, a in zip((X, Y), weights(top.vector))]
    w = [Stored(Z).gather(variate) for Z, variate in zip((X, Y), v)]
    return Estimate(w, np.column_stack([np.pad(v[0], (0, len(Y) - len(X))), v[1]]), top.iterations, top.converged)


def _gram_factor(X: Array) -> Array:
    """Upper triangular U with X^T X = U^T U."""
    return cholesky(_product(X, X), overwrite_a=True, check_finite=False)


def _product(X: Array, Y: Array) -> Array:
    """X^T Y, or its upper triangle if Y is X. The zeros below a triangular X are skipped, which halves the work."""
    out = np.zeros((X.shape[1], Y.shape[1]), X.dtype, order="F")
    for start in range(0, X.shape[1], BLOCK):
        columns, first = slice(start, start + BLOCK), start if Y is X else 0
        height = len(X) - X[::-1, columns].any(axis=1).argmax()
        np.matmul(X[:height, columns].T, Y[:height, first:], out=out[columns, first:])
    return out
