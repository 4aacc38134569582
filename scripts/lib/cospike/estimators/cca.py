"""Canonical correlation analysis of two views, each with more samples than features."""

import numpy as np

from cospike.data.matrices import Filtered, Stored
from cospike.data.span import ImplicitSpan
from cospike.estimators.estimate import MAX_ITERATIONS, Estimate
from cospike.estimators.krylov import top_eigenpair
from cospike.model.spec import Array


def cca_of_spans(X: ImplicitSpan | Filtered, Y: ImplicitSpan | Filtered, start: Array, max_iterations: int) -> Estimate:
    """The first canonical variate of X is the top eigenvector of the product of the two projectors."""
    top = top_eigenpair(lambda variate: X.onto(Y.onto(variate)), X.onto(start), max_iterations)
    first = X.onto(top.vector)
    second = Y.onto(first)
    loadings = [X.gather(first), Y.gather(second)]
    return Estimate(loadings, np.column_stack([first, second]), top.iterations, top.converged, eigenvalue=top.value)


def cca(X: Array, Y: Array, rng: np.random.Generator, max_iterations: int = MAX_ITERATIONS) -> Estimate:
    """v holds the first canonical variates, and w the loadings: each view regressed on its variate."""
    from scipy.linalg import LinAlgError, cholesky, get_blas_funcs  # slow to import, and spans do without

    try:
        U, V = cholesky(X.T @ X), cholesky(Y.T @ Y)
    except LinAlgError:  # alpha near 1, or a very strong signal, is too much for float32
        X, Y = X.astype(float), Y.astype(float)
        U, V = cholesky(X.T @ X), cholesky(Y.T @ Y)
    U, V = np.asfortranarray(U), np.asfortranarray(V)  # else BLAS copies them for every solve
    cross, solve = Stored(X.T @ Y), get_blas_funcs("trsv", (U,))

    def weights(u: Array) -> tuple[Array, Array]:
        """Of X for the whitened direction u, and of the regression of that variate on Y."""
        a = solve(U, u)
        return a, solve(V, solve(V, cross.gather(a), trans=1))

    def round_trip(u: Array) -> Array:
        return solve(U, cross.project(weights(u)[1]), trans=1).astype(float)

    top = top_eigenpair(round_trip, rng.standard_normal(len(U)), max_iterations)
    canonical = list(weights(top.vector))
    v = [Stored(Z).project(a) for Z, a in zip((X, Y), canonical)]
    w = [Stored(Z).gather(variate) for Z, variate in zip((X, Y), v)]
    return Estimate(w, np.column_stack(v), top.iterations, top.converged, weights=canonical, eigenvalue=top.value)
