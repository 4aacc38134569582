"""Predicting one view from others, where the factors are not all.

In real data, what looks like noise in one view still tells of the other. So two ridge regressions are blended, on the
view's factors and on its standardised features. Each band of the target's principal components gets the penalties and
the blend with the least error on samples that are left out, one group at a time.

One ridge regression would lose only 0.004 of R^2 on real pairs. But it keeps all of a wide target's components, and its
coefficients are then as large as the data, which a stored model must not hold.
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

BAND_ENDS = (1, 3, 7, 15, 31, 63, 127, 255)
"""A target's principal components are regressed in bands that double in width, as later ones differ less."""
RIDGE_PENALTIES = tuple(10 ** (power / 1.5) for power in range(-9, 4))
"""Relative to the largest eigenvalue. They run from plain least squares to next to no prediction."""
NEIGHBOUR_BAND_WEIGHT = 0.5
"""The weight that a band gives to the errors of the next, which steadies its choice of a penalty."""
LEAST_BAND_EVIDENCE = 2.0
"""A band is predicted if that explains more than this many samples' worth of one component's variance."""
FEWEST_REGRESSION_SAMPLES = 5
"""Two views with fewer samples in common cannot be cross-validated."""
NARROW, CHEAP_CELLS, FEW_FACTORS = 300, 2**22, 4
"""A view with a side this short is regressed on its features too, and so is a small one with more factors than that."""
AFFORDABLE_SIDE, AFFORDABLE_CELLS = 3000, 5 * 10**7
"""So is one up to this size, if it has more factors than are fitted. Otherwise those hold all that it tells,
unless it is to predict an outcome."""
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


@dataclass(frozen=True)
class Regression:
    """The regression of one standardised view on each of the others."""

    axes: Array  # features x components of the target
    bands: Array  # the band of each component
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
        bands = np.searchsorted(BAND_ENDS, np.arange(T.shape[1]), side="right")
        regression, _ = _regress(self.sources[z], self.sources, self.groups, T, axes, bands)
        return regression.without_unused()

    def of_classes(self, z: int, outcomes: Sequence[int]) -> tuple[Regression, Array]:
        """The regression of a view's contrasts, all in one band, and its leave-one-out predictions from each view."""
        T = self.sources[z].view.dense().astype(float)
        one_band = np.zeros(T.shape[1], int)
        return _regress(self.sources[z], self.sources, self.groups, T, np.eye(T.shape[1]), one_band, outcomes)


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

    def regressed(self, rows: Array, T: Array, in_band: Array, groups: Patterns) -> tuple[Array, Array]:
        """The coefficients of the view's features for the targets T of these rows, and its held-out predictions."""
        on_features = [self._feature_predictors(rows)] if self.is_small else []
        on_scores = [self._predictors_of(self.scores[rows], rows)] if self.scores.size else []
        slopes, predictions = blended_ridges(on_features + on_scores, T, in_band, groups)
        if on_scores:
            slopes[-1] = self.to_scores @ slopes[-1]
        return np.sum(slopes, axis=0), predictions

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
        leading, lengths = U[:, : BAND_ENDS[-1]], np.sqrt(values[: BAND_ENDS[-1]])
        coordinates = np.zeros((view.shape[0], len(lengths)))
        coordinates[rows] = leading * lengths
        return X.T @ leading / lengths, coordinates


def _regress(
    target: _RegressionView,
    sources: Sequence[_RegressionView],
    groups: Array,
    T: Array,
    axes: Array,
    bands: Array,
    left_out: Sequence[int] = (),
) -> tuple[Regression, Array]:
    """The regression of the coordinates T on these axes, and each source's leave-one-out predictions, or NaN."""
    in_band = bands[:, None] == np.arange(bands.max(initial=-1) + 1)
    coefficients, predictions = {}, np.zeros((len(sources), *T.shape))
    seen = np.zeros((len(sources), len(T)))
    for source in sources:
        rows = np.flatnonzero(source.view.present & target.view.present)
        is_source = source.has_predictors and source.z not in (target.z, *left_out)
        if is_source and len(rows) >= FEWEST_REGRESSION_SAMPLES and T.size:
            fitted = source.regressed(rows, T[rows], in_band, Patterns(groups[rows]))
            coefficients[source.z], predictions[source.z, rows] = fitted
            seen[source.z, rows] = 1
    together = (seen @ seen.T).clip(1)
    grams = np.einsum("zjm,yjm->mzy", predictions, predictions).T @ in_band / together[..., None]
    matches = np.einsum("zjm,jm->zm", predictions, T) @ in_band / together.diagonal()[:, None]
    kept = {z: matrix.astype(np.float32) for z, matrix in coefficients.items()}
    predictions[seen == 0] = np.nan
    return Regression(axes.astype(np.float32), bands, kept, grams.T, matches.T), predictions
