"""Gaussian posteriors for many samples or features. Those that were measured alike share one covariance."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from cospike.fitting.view import View
from cospike.model.spec import Array

FEW = 64


class Groups:
    """Of rows with equal `keys`."""

    def __init__(self, keys: Array) -> None:
        if not (keys == keys[:1]).all():
            _, self.first, self.index, self.sizes = np.unique(
                keys, axis=0, return_index=True, return_inverse=True, return_counts=True
            )
        else:
            self.first, self.index, self.sizes = np.zeros(1, int), np.zeros(len(keys), int), np.array([len(keys)])
        self.members = [np.flatnonzero(self.index == g) for g in range(len(self))] if len(self) <= FEW else None

    def __len__(self) -> int:
        return len(self.first)

    def apply(self, matrices: Array, rows: Array) -> Array:
        """Each row times its group's symmetric matrix."""
        if len(self) == 1:
            return rows @ matrices[0]
        if self.members is None:
            return np.einsum("jkl,jl->jk", matrices[self.index], rows)
        product = np.empty_like(rows)
        for matrix, members in zip(matrices, self.members):
            product[members] = rows[members] @ matrix
        return product

    def mean(self, matrices: Array) -> Array:
        return np.tensordot(self.sizes / self.sizes.sum(), matrices, 1)


def sample_groups(views: Sequence[View]) -> Groups:
    keys = [view.weights for view in views]
    keys += [_own_key(view.holes) for view in views if view.holes is not None]
    return Groups(np.column_stack(keys))


def feature_groups(view: View) -> Groups:
    return Groups(np.zeros((view.shape[1], 1)) if view.holes is None else _own_key(view.holes.T)[:, None])


def _own_key(holes: sparse.sparray) -> Array:
    """Equal for rows with the same holes, and almost surely only for those."""
    return holes @ np.random.default_rng(0).random(holes.shape[1])


def precisions(factors: Array, holes: sparse.sparray | None) -> Array:
    """For each row of `holes`, the sum of f f^T over the rows f of `factors` that it has seen."""
    total = (factors.T @ factors)[None]
    if holes is None:
        return total
    rank = factors.shape[1]
    products = (factors[:, :, None] * factors[:, None, :]).reshape(len(factors), rank**2)
    return total - (holes @ products).reshape(holes.shape[0], rank, rank)


def sample_precisions(views: Sequence[View], loadings: Sequence[Array], groups: Groups) -> Array:
    """Groups x K x K: what the views tell of a sample's scores, block by block."""
    size = sum(W.shape[1] for W in loadings)
    A = np.zeros((len(groups), size, size))
    for view, W, block in zip(views, loadings, blocks_of(loadings)):
        holes = None if view.holes is None else view.holes[groups.first]
        A[:, block, block] = view.weights[groups.first, None, None] * precisions(W, holes)
    return A


def blocks_of(loadings: Sequence[Array]) -> list[slice]:
    """Where each view's factors stand among all."""
    ends = np.cumsum([0, *(W.shape[1] for W in loadings)]).tolist()
    return list(map(slice, ends, ends[1:]))


def posterior_covariance(prior: Array, precision: Array) -> Array:
    """(prior^-1 + precision)^-1, in a form that allows a singular prior."""
    covariance = np.linalg.solve(np.eye(len(prior)) + prior @ precision, prior[None])
    return (covariance + covariance.mT) / 2
