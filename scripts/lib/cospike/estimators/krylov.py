"""The top eigenvector of an operator, in as few products as possible.

ARPACK restarts, and tests for convergence only when its basis is full. Both waste products, and an implicit matrix
costs the square of their number. Hence this plain Arnoldi iteration, which for a symmetric operator is Lanczos.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cospike.estimators.estimate import MAX_ITERATIONS
from cospike.model.spec import Array

TOLERANCE = 1e-4
"""On the residual |M u - mu u|, relative to the operator's norm."""


class Eigenpair(NamedTuple):
    value: float
    vector: Array
    iterations: int
    converged: bool


def top_eigenpair(
    apply: Callable[[Array], Array],
    start: Array,
    max_iterations: int = MAX_ITERATIONS,
    tolerance: float = TOLERANCE,
    symmetric: bool = True,
) -> Eigenpair:
    """The eigenvalue with the largest real part, and its unit eigenvector."""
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
        H[t, t - 1] = norm * length
        exhausted = length < 1e-6 or t == len(start)
        if exhausted or t == limit or t % (1 + t // 20) == 0:  # the small eigenproblem soon costs more than a product
            values, vectors = np.linalg.eigh(H[:t, :t]) if symmetric else np.linalg.eig(H[:t, :t])
            top = np.argmax(values.real)
            converged = exhausted or H[t, t - 1] * abs(vectors[-1, top]) <= tolerance * np.abs(values).max()
            if converged:
                break
        basis[t] = residual / length
    vector = (vectors[:, top].real.astype(np.float32) @ basis[:t]).astype(float)
    return Eigenpair(float(values[top].real), vector / np.linalg.norm(vector), t, bool(converged))
