"""A ridge regression of many targets at once, with the penalty that predicts left-out samples best.

Unlike scikit-learn's `RidgeCV`, it leaves out whole groups, and puts no penalty on covariates.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import nnls

from cospike.fitting.constants import LEAST_EVIDENCE, RIDGE_PENALTIES
from cospike.fitting.numerics import spectrum
from cospike.fitting.numerics.algebra import residualise
from cospike.fitting.numerics.guards import TINY, nonzero
from cospike.fitting.numerics.patterns import Patterns
from cospike.model.spec import Array

TALL, FEWEST_TALL_SAMPLES = 5, 1500
"""With this many samples for each predictor, and this many in all, every sample has about the same leverage."""


class Predictors(NamedTuple):
    """Predictors X = U sqrt(values) V^T, without what their mean accounts for."""

    X: Array
    values: Array
    U: Array
    mean_span: Array  # orthonormal: the constant, and any covariates and functions of depth

    @classmethod
    def of(cls, X: Array, mean_span: Array) -> Self:
        """A large matrix loses its smallest eigenvalues to rounding, but a penalty would hide those."""
        X = residualise(X, mean_span)
        values, U = spectrum.of_matrix(X)
        return cls(X, values.astype(float), U.astype(float, copy=False), mean_span)


def ridge(design: Predictors, T: Array, groups: Patterns) -> tuple[Array, Array]:
    """The slopes, and the predictions for groups that are left out. Both are zero if those predict next to nothing."""
    X, values, U, mean_span = design
    T = residualise(T, mean_span)
    along = U.T @ T
    outside = T - U @ along
    penalties = np.array(RIDGE_PENALTIES) * values.max(initial=TINY)
    shrinkages = values / (values + penalties[:, None])
    held_out = LeftOutGroups(U, mean_span, groups)
    if len(groups) == len(U) >= max(TALL * len(values), FEWEST_TALL_SAMPLES):  # generalised cross-validation
        in_sample = np.square(outside).sum() + np.square(1 - shrinkages) @ np.square(along).sum(axis=1)
        errors = in_sample / (1 - (mean_span.shape[1] + shrinkages.sum(axis=1)) / len(U)) ** 2
    else:
        errors = held_out.squared_errors(along, outside, shrinkages).sum(axis=1)
    shrinkage, penalty = shrinkages[errors.argmin()], penalties[errors.argmin()]

    predictions = held_out.residuals(T, 0 * values)  # what the mean of the others misses, which is no prediction
    predictions -= held_out.residuals(outside + U @ ((1 - shrinkage[:, None]) * along), shrinkage)
    match = np.vdot(predictions, T)
    weight = np.clip(match / nonzero(np.vdot(predictions, predictions)), 0, 1)
    weight *= len(groups) * weight * match > LEAST_EVIDENCE * np.vdot(T, T) / T.shape[1]
    return weight * X.T @ (U @ (along / (values[:, None] + penalty))), weight * predictions


def blend_weights(gram: Array, match: Array) -> Array:
    """Least squares with weights from 0 to 1, from its normal equations."""
    if not gram.trace() > 0:
        return np.zeros(len(gram))
    values, vectors = np.linalg.eigh(gram + 1e-3 * np.diag(gram.diagonal()))
    roots = np.sqrt(values.clip(1e-6 * values[-1]))
    return nnls(roots[:, None] * vectors.T, vectors.T @ match / roots)[0].clip(0, 1)


class LeftOutGroups:
    """Turns a ridge regression's residuals into those that each group would have had if it had been left out.

    The terms of the mean count as predictors without a penalty. Residuals sum to zero along each of them, so a wide
    view could otherwise read a left-out sample's target off the others.
    """

    def __init__(self, U: Array, mean_span: Array, groups: Patterns) -> None:
        self.U, self.mean_span = U, mean_span
        self.squares = np.square(U) if len(groups) == len(U) else None
        self.by_size = []
        if self.squares is None:
            for size in np.unique(groups.sizes):
                self.by_size.append(np.array([members for members in groups.members if len(members) == size]))

    def squared_errors(self, along: Array, outside: Array, shrinkages: Array) -> Array:
        """Penalties x targets, for the targets `U @ along + outside`. Single precision is enough to compare them."""
        U, along, outside = (matrix.astype(np.float32) for matrix in (self.U, along, outside))
        errors = np.empty((len(shrinkages), along.shape[1]))
        for k, shrinkage in enumerate(shrinkages):
            unfitted = (1 - shrinkage[:, None]).astype(np.float32) * along
            residuals = self.residuals(outside + U @ unfitted, shrinkage)
            errors[k] = np.einsum("jm,jm->m", residuals, residuals)
        return errors

    def residuals(self, fitted_residuals: Array, shrinkage: Array) -> Array:
        """(I - H_gg)^-1 r_g for each group g, where H = U diag(shrinkage) U^T + the projection on the mean."""
        if self.squares is not None:
            unexplained = (1 - self.squares @ shrinkage - np.vecdot(self.mean_span, self.mean_span)).clip(1e-9)
            return fitted_residuals / unexplained[:, None].astype(fitted_residuals.dtype)
        residuals = np.empty_like(fitted_residuals)
        for members in self.by_size:
            F = np.concatenate([self.U[members] * np.sqrt(shrinkage), self.mean_span[members]], axis=2)
            r = fitted_residuals[members]
            if F.shape[1] <= F.shape[2]:
                residuals[members] = np.linalg.solve((1 + 1e-9) * np.eye(F.shape[1]) - F @ F.mT, r)
            else:  # a large group, by Woodbury's identity
                residuals[members] = r + F @ np.linalg.solve((1 + 1e-9) * np.eye(F.shape[2]) - F.mT @ F, F.mT @ r)
        return residuals
