"""The top eigenvectors of an operator, in as few products as possible.

ARPACK restarts, and tests for convergence only when its basis is full. Both waste products, and an implicit matrix
costs the square of their number. Hence this plain Arnoldi iteration, which for a symmetric operator is Lanczos.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cospike.estimators.estimate import MAX_ITERATIONS
from cospike.model.spec import Array

Operator = Callable[[Array], Array]

TOLERANCE = 1e-4
"""On the residual |M u - mu u|, relative to the operator's norm."""


class Eigenpair(NamedTuple):
    value: float
    vector: Array
    iterations: int
    converged: bool


class Ritz(NamedTuple):
    """The approximate eigenpairs after some steps, from the largest real part down."""

    values: Array
    residuals: Array
    coordinates: Array  # a row for each pair
    basis: Array

    def pair(self, index: int, tolerance: float) -> Eigenpair:
        vector = (self.coordinates[index].astype(np.float32) @ self.basis).astype(float)
        converged = bool(self.residuals[index] <= tolerance)
        return Eigenpair(float(self.values[index]), vector / np.linalg.norm(vector), len(self.basis), converged)


def arnoldi(apply: Operator, start: Array, max_iterations: int, symmetric: bool = True) -> Iterator[Ritz]:
    """Ever better eigenpairs, for as long as the caller asks for them."""
    limit = min(max_iterations, len(start))
    basis = np.empty((limit + 1, len(start)), np.float32)  # rows cost memory only once they are written
    H = np.zeros((limit + 1, limit))
    basis[0] = start / np.linalg.norm(start)
    for t in range(1, limit + 1):
        image = apply(basis[t - 1].astype(float))
        norm = np.linalg.norm(image) or 1.0
        residual = (image / norm).astype(np.float32)
        for first in (max(0, t - 2) if symmetric else 0, 0):  # twice; by symmetry only the last two overlaps are large
            overlap = basis[first:t] @ residual
            residual -= overlap @ basis[first:t]
            H[first:t, t - 1] += norm * overlap
        length = np.linalg.norm(residual)
        exhausted = length < 1e-6 or t == len(start)
        H[t, t - 1] = 0 if exhausted else norm * length
        if exhausted or t == limit or t % (1 + t // 20) == 0:  # the small eigenproblem soon costs more than a product
            values, vectors = np.linalg.eigh(H[:t, :t]) if symmetric else np.linalg.eig(H[:t, :t])
            order = np.argsort(-values.real)
            residuals = H[t, t - 1] * np.abs(vectors[-1]) / (np.abs(values).max() or 1.0)
            yield Ritz(values.real[order], residuals[order], vectors.real.T[order], basis[:t])
        if exhausted:
            return
        basis[t] = residual / length


def top_eigenpair(
    apply: Operator, start: Array, max_iterations: int = MAX_ITERATIONS, tolerance: float = TOLERANCE
) -> Eigenpair:
    """The largest eigenvalue of a symmetric operator, and its unit eigenvector."""
    for ritz in arnoldi(apply, start, max_iterations):
        if ritz.residuals[0] <= tolerance:
            break
    return ritz.pair(0, tolerance)
