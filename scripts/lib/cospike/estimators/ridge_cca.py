"""CCA with a ridge penalty, given or chosen by cross-validation. It spans all that lies between CCA and PLS.

With a small penalty and few samples, all eigenvalues crowd below 1, and Lanczos would take any vector for the top one.
So the eigenproblem is solved in full, and in double precision.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cospike.estimators.estimate import Estimate
from cospike.model.spec import Array

FOLDS = 5
PENALTIES = np.geomspace(1e-3, 1e2, 6)
"""Those that cross-validation tries, relative to the mean of the eigenvalues of a view's covariance that are not 0."""


class _Principal(NamedTuple):
    """A view as scores @ axes^T, with orthonormal axes, and the squared length of each column of scores."""

    scores: Array
    axes: Array
    variances: Array

    @classmethod
    def of(cls, Z: Array) -> "_Principal":
        """By the smaller of the two Gram matrices."""
        Z, is_tall = Z.astype(float), len(Z) >= Z.shape[1]
        variances, vectors = np.linalg.eigh(Z.T @ Z if is_tall else Z @ Z.T)
        kept = variances > 1e-10 * variances.mean()
        axes = vectors[:, kept] if is_tall else Z.T @ vectors[:, kept] / np.sqrt(variances[kept])
        return cls(Z @ axes, axes, variances[kept])


class _Solver:
    """All that the penalties share."""

    def __init__(self, data: Sequence[Array]) -> None:
        self._views = [_Principal.of(Z) for Z in data]
        self._cross = {
            (z, y): self._views[z].scores.T @ self._views[y].scores for y in range(len(data)) for z in range(y)
        }
        self.mean_eigenvalues = np.array([view.variances.sum() / len(view.axes) for view in self._views])
        self.mean_of_nonzero = np.array([view.variances.mean() for view in self._views])

    def solve(self, ridges: Array) -> tuple[list[Array], float]:
        """Each view's weights, from the partly whitened cross-covariances, and the squared mean correlation."""
        scales = [1 / np.sqrt(view.variances + ridge) for view, ridge in zip(self._views, ridges)]
        blocks = {(z, y): scales[z][:, None] * cross * scales[y] for (z, y), cross in self._cross.items()}
        if len(scales) == 2:  # the top singular pair, which costs an eighth
            eigenvalue, first = _top_eigenpair(blocks[0, 1] @ blocks[0, 1].T)
            parts = [first, first @ blocks[0, 1]]
        else:
            ends = np.cumsum([0, *map(len, scales)])
            upper = np.zeros((ends[-1], ends[-1]))
            for (z, y), block in blocks.items():
                upper[ends[z] : ends[z + 1], ends[y] : ends[y + 1]] = block
            total, vector = _top_eigenpair(upper)
            eigenvalue, parts = (total / (len(scales) - 1)) ** 2, np.split(vector, ends[1:-1])
        return [view.axes @ (scale * part) for view, scale, part in zip(self._views, scales, parts)], eigenvalue


def ridge_cca(data: Sequence[Array], rng: np.random.Generator, penalty: float | None = None) -> Estimate:
    """As for CCA, v holds the variates, and w each view regressed on its variate."""
    chosen = _best_penalty(data, rng) if penalty is None else penalty
    solver = _Solver(data)
    weights, eigenvalue = solver.solve(
        chosen * (solver.mean_of_nonzero if penalty is None else solver.mean_eigenvalues)
    )
    v = [Z @ x for Z, x in zip(data, weights)]
    w = [variate @ Z for variate, Z in zip(v, data)]
    return Estimate(w, np.column_stack(v), iterations=1, converged=True, weights=weights, eigenvalue=eigenvalue)


def _best_penalty(data: Sequence[Array], rng: np.random.Generator) -> float:
    """That under which the variates of held-out samples correlate most."""
    samples = len(data[0])
    folds = rng.permutation(samples) % min(FOLDS, samples // 2)
    correlations = np.zeros(len(PENALTIES))
    for fold in np.unique(folds) if folds.any() else ():
        is_held_out = folds == fold
        solver = _Solver([Z[~is_held_out] for Z in data])
        for k, penalty in enumerate(PENALTIES):
            weights, _ = solver.solve(penalty * solver.mean_of_nonzero)
            variates = np.array([Z[is_held_out] @ x for Z, x in zip(data, weights)])
            variates /= np.linalg.norm(variates, axis=1, keepdims=True).clip(1e-150)
            correlations[k] += np.triu(variates @ variates.T, 1).sum()
    return float(PENALTIES[correlations.argmax()])


def _top_eigenpair(upper: Array) -> tuple[float, Array]:
    """Of the symmetric matrix with this upper triangle."""
    from scipy.linalg import eigh  # slow to import

    values, vectors = eigh(upper, lower=False, overwrite_a=True, subset_by_index=[len(upper) - 1] * 2)
    return float(values[0]), vectors[:, 0]
