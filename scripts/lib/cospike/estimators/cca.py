"""Canonical correlation analysis of views that have more samples than features."""

from collections.abc import Sequence

import numpy as np

from cospike.data.matrices import Filtered, Stored
from cospike.data.span import ImplicitSpan
from cospike.estimators.estimate import MAX_ITERATIONS, Estimate
from cospike.estimators.krylov import top_eigenpair
from cospike.model.spec import Array


def cca_of_spans(spans: Sequence[ImplicitSpan | Filtered], start: Array, max_iterations: int) -> Estimate:
    """The canonical variates are the projections of the top eigenvector of the sum of the views' projectors.

    With two views, the product of the projectors has the first variate as its own, and needs half the steps.
    """
    if len(spans) == 2:
        X, Y = spans
        top = top_eigenpair(lambda variate: X.onto(Y.onto(variate)), X.onto(start), max_iterations)
        first = X.onto(top.vector)
        variates, eigenvalue = [first, Y.onto(first)], top.value
    else:
        top = top_eigenpair(lambda x: np.sum([span.onto(x) for span in spans], axis=0), start, max_iterations)
        variates, eigenvalue = [span.onto(top.vector) for span in spans], ((top.value - 1) / (len(spans) - 1)) ** 2
    loadings = [span.gather(variate) for span, variate in zip(spans, variates)]
    return Estimate(loadings, np.column_stack(variates), top.iterations, top.converged, eigenvalue=eigenvalue)


def cca(data: Sequence[Array], rng: np.random.Generator, max_iterations: int = MAX_ITERATIONS) -> Estimate:
    """Of stored views. v holds the first canonical variates, and w each view regressed on its variate."""
    from scipy.linalg import LinAlgError, cholesky, get_blas_funcs  # slow to import, and spans do without

    try:
        roots = [cholesky(Z.T @ Z) for Z in data]
    except LinAlgError:  # alpha near 1, or a very strong signal, is too much for float32
        data = [Z.astype(float) for Z in data]
        roots = [cholesky(Z.T @ Z) for Z in data]
    roots = [np.asfortranarray(root) for root in roots]  # else BLAS copies them for every solve
    solve, ends = get_blas_funcs("trsv", roots), np.cumsum([len(root) for root in roots])
    cross = {(z, y): Stored(data[z].T @ data[y]) for y in range(len(data)) for z in range(y)}

    def onto(y: int, z: int, u: Array) -> Array:
        """The projection onto view y of the variate of view z, both in whitened coordinates."""
        weights = solve(roots[z], u)
        products = cross[z, y].gather(weights) if z < y else cross[y, z].project(weights)
        return solve(roots[y], products, trans=1).astype(float)

    def from_the_others(u: Array) -> Array:
        parts = list(enumerate(np.split(u, ends[:-1])))
        return np.concatenate([sum(onto(y, z, part) for z, part in parts if z != y) for y, _ in parts])

    if len(data) == 2:
        top = top_eigenpair(lambda u: onto(0, 1, onto(1, 0, u)), rng.standard_normal(ends[0]), max_iterations)
        whitened, eigenvalue = [top.vector, onto(1, 0, top.vector)], top.value
    else:
        top = top_eigenpair(from_the_others, rng.standard_normal(ends[-1]), max_iterations)
        whitened, eigenvalue = np.split(top.vector, ends[:-1]), (top.value / (len(data) - 1)) ** 2
    canonical = [solve(root, u) for root, u in zip(roots, whitened)]
    v = [Stored(Z).project(a) for Z, a in zip(data, canonical)]
    w = [Stored(Z).gather(variate) for Z, variate in zip(data, v)]
    return Estimate(w, np.column_stack(v), top.iterations, top.converged, weights=canonical, eigenvalue=eigenvalue)
