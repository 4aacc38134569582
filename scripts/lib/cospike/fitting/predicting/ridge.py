"""Ridge regressions of many targets at once, with the penalties and the blend that predict left-out samples best."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import nnls

from cospike.fitting.constants import LEAST_BAND_EVIDENCE, NEIGHBOUR_BAND_WEIGHT, RIDGE_PENALTIES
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


def blended_ridges(
    designs: Sequence[Predictors], T: Array, in_band: Array, groups: Patterns
) -> tuple[list[Array], Array]:
    """The slopes on each design, whose predictions add up; and the blend's predictions for groups that are left out.

    `in_band` is columns of T x bands. The columns of a band share their penalties and their blend.
    """
    T = residualise(T, designs[0].mean_span)
    sizes = in_band.sum(axis=0)
    variances = nonzero(np.square(T).sum(axis=0) @ in_band / sizes)
    distances = np.abs(np.subtract.outer(*[np.arange(len(sizes))] * 2))
    pooling = in_band @ (NEIGHBOUR_BAND_WEIGHT**distances / np.sqrt(variances)[:, None])  # columns x bands

    duals, predictions = map(np.array, zip(*(_ridge(design, T, in_band, pooling, groups) for design in designs)))
    grams = (np.einsum("ajm,bjm->abm", predictions, predictions) @ pooling).T
    matches = (np.einsum("ajm,jm->am", predictions, T) @ pooling).T
    weights = (in_band @ np.array([blend_weights(gram, match) for gram, match in zip(grams, matches)])).T
    blend = (predictions * weights[:, None, :]).sum(axis=0)
    evidence = len(groups) * (blend * T).sum(axis=0) @ in_band / variances
    is_used = in_band @ (evidence > LEAST_BAND_EVIDENCE)

    slopes = [np.zeros((design.X.shape[1], T.shape[1])) for design in designs]
    for matrix, design, dual, weight in zip(slopes, designs, duals, weights):
        matrix[:, is_used] = design.X.T @ (dual * weight)[:, is_used]
    return slopes, blend * is_used


def blend_weights(gram: Array, match: Array) -> Array:
    """Least squares with weights from 0 to 1, from its normal equations."""
    if not gram.trace() > 0:
        return np.zeros(len(gram))
    values, vectors = np.linalg.eigh(gram + 1e-3 * np.diag(gram.diagonal()))
    roots = np.sqrt(values.clip(1e-6 * values[-1]))
    return nnls(roots[:, None] * vectors.T, vectors.T @ match / roots)[0].clip(0, 1)


def _ridge(design: Predictors, T: Array, in_band: Array, pooling: Array, groups: Patterns) -> tuple[Array, Array]:
    """At each band's best penalty: the dual coefficients, and the predictions for groups that are left out."""
    _, values, U, mean_span = design
    along = U.T @ T
    outside = T - U @ along
    penalties = np.array(RIDGE_PENALTIES) * values.max(initial=TINY)
    shrinkage = values / (values + penalties[:, None])
    held_out = LeftOutGroups(U, mean_span, groups)

    if len(groups) == len(U) >= max(TALL * len(values), FEWEST_TALL_SAMPLES):  # generalised cross-validation
        in_sample = np.square(outside).sum(axis=0) + np.square(1 - shrinkage) @ np.square(along)
        errors = in_sample / (1 - (mean_span.shape[1] + shrinkage.sum(axis=1, keepdims=True)) / len(U)) ** 2
    else:
        errors = held_out.squared_errors(along, outside, shrinkage)
    best = in_band @ (errors @ pooling).argmin(axis=0)

    fitted_residuals = outside + U @ ((1 - shrinkage[best]).T * along)
    predictions = held_out.residuals(T, 0 * values)  # what the mean of the others misses, which is no prediction
    for k in np.unique(best):
        predictions[:, best == k] -= held_out.residuals(fitted_residuals[:, best == k], shrinkage[k])
    return U @ (along / (values[:, None] + penalties[best])), predictions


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
