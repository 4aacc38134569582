"""CCA with a ridge penalty, given or chosen by cross-validation. It spans all that lies between CCA and PLS."""

from typing import NamedTuple

import numpy as np

from cospike.estimators.estimate import Estimate
from cospike.estimators.krylov import Eigenpair, top_eigenpair
from cospike.model.spec import Array

FOLDS = 5
PENALTIES = np.geomspace(1e-3, 1e2, 6)
"""Relative to the mean eigenvalue of each view's covariance."""


class _Principal(NamedTuple):
    """A view as scores @ axes^T, with orthonormal axes, and the squared length of each column of scores."""

    scores: Array
    axes: Array
    variances: Array

    @classmethod
    def of(cls, Z: Array) -> "_Principal":
        """By the smaller of the two Gram matrices."""
        is_tall = len(Z) >= Z.shape[1]
        variances, vectors = np.linalg.eigh((Z.T @ Z if is_tall else Z @ Z.T).astype(float))
        kept = variances > 1e-6 * variances.mean()
        axes = vectors[:, kept] if is_tall else Z.T @ vectors[:, kept] / np.sqrt(variances[kept])
        return cls(Z @ axes, axes, variances[kept])


def ridge_cca(
    X: Array, Y: Array, rng: np.random.Generator, max_iterations: int, penalty: float | None = None
) -> Estimate:
    """As for CCA, v holds the variates, and w each view regressed on its variate."""
    penalty = penalty or _best_penalty(X, Y, rng, max_iterations)
    ((weights, top),) = _solutions(X, Y, np.array([penalty]), rng, max_iterations)
    v = [X @ weights[0], Y @ weights[1]]
    return Estimate([v[0] @ X, v[1] @ Y], np.column_stack(v), top.iterations, top.converged, weights=weights)


def _best_penalty(X: Array, Y: Array, rng: np.random.Generator, max_iterations: int) -> float:
    """That under which the variates of held-out samples correlate most."""
    folds = rng.permutation(len(X)) % min(FOLDS, len(X) // 2)
    correlations = np.zeros(len(PENALTIES))
    for fold in np.unique(folds) if folds.any() else ():
        is_held_out = folds == fold
        for k, (weights, _) in enumerate(_solutions(X[~is_held_out], Y[~is_held_out], PENALTIES, rng, max_iterations)):
            first, second = X[is_held_out] @ weights[0], Y[is_held_out] @ weights[1]
            correlations[k] += first @ second / max(float(np.linalg.norm(first) * np.linalg.norm(second)), 1e-300)
    return float(PENALTIES[correlations.argmax()])


def _solutions(
    X: Array, Y: Array, penalties: Array, rng: np.random.Generator, max_iterations: int
) -> list[tuple[list[Array], Eigenpair]]:
    """For each penalty, both views' weights: the top singular pair of the partly whitened cross-covariance."""
    views = [_Principal.of(X), _Principal.of(Y)]
    cross = views[0].scores.T @ views[1].scores
    found = []
    for penalty in penalties:
        left, right = (1 / np.sqrt(view.variances + penalty * view.variances.mean()) for view in views)
        whitened = left[:, None] * cross * right
        top = _top_left_vector(whitened, rng, max_iterations)
        found.append(([views[0].axes @ (left * top.vector), views[1].axes @ (right * (top.vector @ whitened))], top))
    return found


def _top_left_vector(matrix: Array, rng: np.random.Generator, max_iterations: int) -> Eigenpair:
    return top_eigenpair(lambda u: matrix @ (u @ matrix), rng.standard_normal(len(matrix)), max_iterations)
