"""Predicting one view from others, where the factors are not all.

In real data, what looks like noise in one view still tells of the other. So a view is regressed on each other view's
standardised features, or on its factors where the features cost too much. The sources' predictions are then blended by
their errors on samples that are left out, one group at a time.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import nnls

from cospike.fitting.inference.joint_amp import Posterior
from cospike.fitting.numerics import spectrum
from cospike.fitting.numerics.algebra import TINY, Patterns, nonzero, orthonormal, posterior_covariance, residualise
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array

MOST_TARGET_AXES = 255
"""So many of a target's principal components are regressed."""
RIDGE_PENALTIES = tuple(10 ** (power / 1.5) for power in range(-9, 4))
"""Relative to the largest eigenvalue. They run from plain least squares to next to no prediction."""
LEAST_EVIDENCE = 2.0
"""A view predicts another if it explains more than this many samples' worth of one component's variance."""
FEWEST_REGRESSION_SAMPLES = 5
"""Two views with fewer samples in common cannot be cross-validated."""


# A ridge regression of many targets at once, with the penalty that predicts left-out samples best.
#
# Unlike scikit-learn's `RidgeCV`, it leaves out whole groups, and puts no penalty on covariates.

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


NARROW, CHEAP_CELLS, FEW_FACTORS = 300, 2**22, 4
"""A view with a side this short is regressed on its features, and so is a small one with more factors than that."""
AFFORDABLE_SIDE, AFFORDABLE_CELLS = 3000, 5 * 10**7
"""So is one up to this size, if it has more factors than are fitted. Otherwise those hold all that it tells,
unless it is to predict an outcome."""


@dataclass(frozen=True)
class Regression:
    """The regression of one standardised view on each of the others."""

    axes: Array  # features x components of the target
    bands: Array  # of each component: those of a band share their blend. Only stored fits have more than one
    coefficients: dict[int, Array]  # by source: its features x components
    grams: Array  # bands x views x views, of the sources' leave-one-out predictions
    matches: Array  # bands x views, of those with the target

    def predict(self, sources: dict[int, Array]) -> Array:
        """The target's standardised values, from the standardised and complete rows of those views."""
        given = [z for z in sources if z in self.coefficients]
        components = np.zeros((len(next(iter(sources.values()))), len(self.bands)))
        for z, weights in zip(given, self.weights(given)):
            components += sources[z] @ self.coefficients[z] * weights
        return components @ self.axes.T

    def without_unused(self) -> "Regression":
        """Without the components that no view predicts."""
        used = np.zeros(len(self.bands), bool)
        for matrix in self.coefficients.values():
            used |= matrix.any(axis=0)
        kept = {z: matrix[:, used] for z, matrix in self.coefficients.items()}
        return Regression(self.axes[:, used], self.bands[used], kept, self.grams, self.matches)

    def weights(self, given: list[int]) -> Array:
        """Given views x components: how their predictions are blended."""
        if not (given and len(self.bands)):
            return np.zeros((len(given), len(self.bands)))
        grams, matches = self.grams[:, given][:, :, given], self.matches[:, given]
        return np.transpose(list(map(blend_weights, grams, matches)))[:, self.bands]


class Regressor:
    """Regresses any of a fit's views on the others. The work on each source is done once."""

    def __init__(
        self, views: Sequence[WorkingView], posterior: Posterior, needs_features: Sequence[bool], groups: Array
    ) -> None:
        """`needs_features` tells for which views the factors will not do, unless the features cost too much."""
        alone = posterior.scores_alone(views)
        self.sources = [_RegressionView(z, views, posterior, alone[z], needs_features[z]) for z in range(len(views))]
        self.groups = groups

    def of_view(self, z: int) -> Regression:
        """The regression of a view's principal components."""
        has_source = np.any([source.view.present for source in self.sources if source.z != z], axis=0)
        axes, T = self.sources[z].components(np.flatnonzero(self.sources[z].view.present & has_source))
        regression, _ = _regress(self.sources[z], self.sources, self.groups, T, axes)
        return regression.without_unused()

    def of_classes(self, z: int, outcomes: Sequence[int]) -> tuple[Regression, Array]:
        """The regression of a view's contrasts, and its leave-one-out predictions from each view."""
        T = self.sources[z].view.dense().astype(float)
        return _regress(self.sources[z], self.sources, self.groups, T, np.eye(T.shape[1]), outcomes)


class _RegressionView:
    """A view as a source of predictors, and as a target."""

    def __init__(
        self, z: int, views: Sequence[WorkingView], posterior: Posterior, scores: Array, needs_features: bool
    ) -> None:
        view = views[z]
        self.z, self.view, self.scores = z, view, scores
        W, block = posterior.loadings[z].mean, posterior.blocks[z]
        self.loadings = view.noise[:, None] * W
        covariance = posterior_covariance(posterior.sigma[block, block], (W.T @ W)[None])[0]
        self.to_scores = W @ covariance / view.noise[:, None]
        side, cells = min(view.shape), np.prod(view.shape)
        is_affordable = side <= AFFORDABLE_SIDE and cells <= AFFORDABLE_CELLS
        is_cheap = side <= NARROW or (cells <= CHEAP_CELLS and W.shape[1] > FEW_FACTORS)
        self.is_small = is_affordable and (needs_features or is_cheap)
        self.has_predictors = self.is_small or scores.size > 0
        self._predictors: dict[bytes, Predictors] = {}

    def regressed(self, rows: Array, T: Array, groups: Patterns) -> tuple[Array, Array]:
        """The coefficients of the view's features for the targets T of these rows, and its held-out predictions."""
        if self.is_small:
            return ridge(self._feature_predictors(rows), T, groups)
        slopes, predictions = ridge(self._predictors_of(self.scores[rows], rows), T, groups)
        return self.to_scores @ slopes, predictions

    def _feature_predictors(self, rows: Array) -> Predictors:
        """They are kept, as the next target is likely to have the same rows."""
        if rows.tobytes() not in self._predictors:
            self._predictors[rows.tobytes()] = self._predictors_of(self._completed(rows), rows)
        return self._predictors[rows.tobytes()]

    def _predictors_of(self, X: Array, rows: Array) -> Predictors:
        return Predictors.of(X, orthonormal(self.view.basis[rows]))

    def _completed(self, rows: Array) -> Array:
        """The standardised rows, with missing cells filled as those of a new sample are."""
        E = self.view.dense(rows).astype(float)
        return E if self.view.mask is None else np.where(self.view.mask[rows], E, self.scores[rows] @ self.loadings.T)

    def components(self, rows: Array) -> tuple[Array, Array]:
        """As a target: orthonormal axes over the features, and the coordinates of these rows on them."""
        view = self.view
        if not self.is_small:
            axes = np.linalg.svd(self.loadings, full_matrices=False)[0]
            return axes, view.project(axes * view.noise[:, None]) / view.root_weights.clip(1e-9)
        X, values, U, _ = self._feature_predictors(rows)
        leading, lengths = U[:, :MOST_TARGET_AXES], np.sqrt(values[:MOST_TARGET_AXES])
        coordinates = np.zeros((view.shape[0], len(lengths)))
        coordinates[rows] = leading * lengths
        return X.T @ leading / lengths, coordinates


def _regress(
    target: _RegressionView,
    sources: Sequence[_RegressionView],
    groups: Array,
    T: Array,
    axes: Array,
    left_out: Sequence[int] = (),
) -> tuple[Regression, Array]:
    """The regression of the coordinates T on these axes, and each source's leave-one-out predictions, or NaN."""
    coefficients, predictions = {}, np.zeros((len(sources), *T.shape))
    seen = np.zeros((len(sources), len(T)))
    for source in sources:
        rows = np.flatnonzero(source.view.present & target.view.present)
        is_source = source.has_predictors and source.z not in (target.z, *left_out)
        if is_source and len(rows) >= FEWEST_REGRESSION_SAMPLES and T.size:
            fitted = source.regressed(rows, T[rows], Patterns(groups[rows]))
            coefficients[source.z], predictions[source.z, rows] = fitted
            seen[source.z, rows] = 1
    together = (seen @ seen.T).clip(1)
    grams = np.einsum("zjm,yjm->zy", predictions, predictions) / together
    matches = np.einsum("zjm,jm->z", predictions, T) / together.diagonal()
    kept = {z: matrix.astype(np.float32) for z, matrix in coefficients.items()}
    predictions[seen == 0] = np.nan
    return Regression(axes.astype(np.float32), np.zeros(T.shape[1], int), kept, grams[None], matches[None]), predictions
