"""Predicting one view from others, where the factors are not all.

In real data, what looks like noise in one view still tells of the other. So three ridge regressions are blended: on the
view's factors, on its standardised features, and on its features in units of their noise. Each band of the target's
principal components gets the penalties and the blend with the least error on samples that are left out, one group
at a time.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from cospike.fitting.constants import (
    BAND_ENDS,
    FEWEST_REGRESSION_SAMPLES,
    LEAST_BAND_EVIDENCE,
    NEIGHBOUR_BAND_WEIGHT,
    RIDGE_PENALTIES,
)
from cospike.fitting.inference.joint_amp import Posterior
from cospike.fitting.numerics import spectrum
from cospike.fitting.numerics.algebra import posterior_covariance
from cospike.fitting.numerics.guards import TINY, nonzero
from cospike.fitting.numerics.patterns import Patterns
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array

NARROW, CHEAP_CELLS, FEW_FACTORS = 300, 2**22, 4
"""A view with a side this short is regressed on its features too, and so is a small one with more factors than that."""
AFFORDABLE_SIDE, AFFORDABLE_CELLS = 3000, 5 * 10**7
"""So is one up to this size, if it has more factors than are fitted. Otherwise those hold all that it tells,
unless it is to predict an outcome."""
TALL = 5
"""With this many samples for each predictor, all have about the same leverage."""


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
        blends = [_blend(gram[np.ix_(given, given)], match[given]) for gram, match in zip(self.grams, self.matches)]
        return np.transpose(blends)[:, self.bands]


class _Predictors(NamedTuple):
    """Centred predictors X = U sqrt(values) V^T, and the map from the view's features to them."""

    X: Array
    values: Array
    U: Array
    to_features: Array  # a matrix, or the factors of a diagonal one

    @classmethod
    def of(cls, X: Array, to_features: Array) -> "_Predictors":
        """Single precision halves the time of a large matrix, and loses only eigenvalues that a penalty would hide."""
        X = X - X.mean(axis=0)
        values, U = spectrum.of_matrix(X.astype(np.float32) if min(X.shape) > spectrum.DIRECT_SIZE else X)
        return cls(X, values.astype(float), U.astype(float, copy=False), to_features)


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
        axes, T = self.sources[z].components()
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
        self.is_covered = any(other.present[view.present].all() for other in views if other is not view)
        W, block = posterior.loadings[z].mean, posterior.blocks[z]
        self.loadings = view.noise[:, None] * W
        covariance = posterior_covariance(posterior.sigma[block, block], (W.T @ W)[None])[0]
        self.to_scores = W @ covariance / view.noise[:, None]
        side, cells = min(view.shape), np.prod(view.shape)
        is_affordable = side <= AFFORDABLE_SIDE and cells <= AFFORDABLE_CELLS
        is_cheap = side <= NARROW or (cells <= CHEAP_CELLS and W.shape[1] > FEW_FACTORS)
        self.is_small = is_affordable and (needs_features or is_cheap)
        self._designs: dict[bytes, list[_Predictors]] = {}

    def designs(self, rows: Array) -> list[_Predictors]:
        """The predictors on these rows: the standardised features, those in units of their noise, and the scores."""
        if rows.tobytes() not in self._designs:
            forms = [(self.scores[rows], self.to_scores)] if self.scores.size else []
            if self.is_small:
                E, noise = self._completed(rows), self.view.noise
                forms = [(E, np.ones_like(noise)), (E / noise, 1 / noise), *forms]
            self._designs[rows.tobytes()] = [_Predictors.of(*form) for form in forms]
        return self._designs[rows.tobytes()]

    def _completed(self, rows: Array) -> Array:
        """The standardised rows, with missing cells filled as those of a new sample are."""
        E = self.view.dense(rows).astype(float)
        return E if self.view.mask is None else np.where(self.view.mask[rows], E, self.scores[rows] @ self.loadings.T)

    def principal_predictors(self) -> _Predictors:
        """The standardised features of all samples. If any other view has them all too, the work is shared."""
        rows = np.flatnonzero(self.view.present)
        if self.is_covered:
            return self.designs(rows)[0]
        return _Predictors.of(self._completed(rows), np.ones(self.view.shape[1]))

    def components(self) -> tuple[Array, Array]:
        """As a target: orthonormal axes over the features, and the samples' coordinates on them."""
        view = self.view
        if not self.is_small:
            axes = np.linalg.svd(self.loadings, full_matrices=False)[0]
            return axes, view.project(axes * view.noise[:, None]) / view.root_weights.clip(1e-9)
        X, values, U, _ = self.principal_predictors()
        axes = X.T @ U[:, : BAND_ENDS[-1]] / np.sqrt(values[: BAND_ENDS[-1]])
        coordinates = np.zeros((view.shape[0], axes.shape[1]))
        coordinates[view.present] = X @ axes
        return axes, coordinates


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
        if (
            source.z not in (target.z, *left_out)
            and len(rows) >= FEWEST_REGRESSION_SAMPLES
            and T.size
            and source.designs(rows)
        ):
            fitted = _blended(source.designs(rows), T[rows], in_band, Patterns(groups[rows]))
            coefficients[source.z], predictions[source.z, rows] = fitted
            seen[source.z, rows] = 1
    together = (seen @ seen.T).clip(1)
    grams = np.einsum("zjm,yjm->mzy", predictions, predictions).T @ in_band / together[..., None]
    matches = np.einsum("zjm,jm->zm", predictions, T) @ in_band / together.diagonal()[:, None]
    kept = {z: matrix.astype(np.float32) for z, matrix in coefficients.items()}
    predictions[seen == 0] = np.nan
    return Regression(axes.astype(np.float32), bands, kept, grams.T, matches.T), predictions


def _blended(designs: Sequence[_Predictors], T: Array, in_band: Array, groups: Patterns) -> tuple[Array, Array]:
    """The coefficients, and their leave-one-out predictions of T."""
    T = T - T.mean(axis=0)
    sizes = in_band.sum(axis=0)
    variances = nonzero(np.square(T).sum(axis=0) @ in_band / sizes)
    distances = np.abs(np.subtract.outer(*[np.arange(len(sizes))] * 2))
    pooling = in_band @ (NEIGHBOUR_BAND_WEIGHT**distances / np.sqrt(variances)[:, None])  # components x bands

    duals, predictions = map(np.array, zip(*(_ridge(design, T, in_band, pooling, groups) for design in designs)))
    grams = (np.einsum("ajm,bjm->abm", predictions, predictions) @ pooling).T
    matches = (np.einsum("ajm,jm->am", predictions, T) @ pooling).T
    weights = (in_band @ np.array([_blend(gram, match) for gram, match in zip(grams, matches)])).T
    blend = (predictions * weights[:, None, :]).sum(axis=0)
    evidence = len(groups) * (blend * T).sum(axis=0) @ in_band / variances
    is_used = in_band @ (evidence > LEAST_BAND_EVIDENCE)

    coefficients = []
    for (X, _, _, to_features), dual, weight in zip(designs, duals, weights):
        slopes = X.T @ (dual * weight * is_used)
        coefficients.append(to_features @ slopes if to_features.ndim == 2 else to_features[:, None] * slopes)
    return np.sum(coefficients, axis=0), blend * is_used


def _ridge(design: _Predictors, T: Array, in_band: Array, pooling: Array, groups: Patterns) -> tuple[Array, Array]:
    """At each band's best penalty: the dual coefficients, and the predictions for groups that are left out."""
    _, values, U, _ = design
    along = U.T @ T
    penalties = np.array(RIDGE_PENALTIES) * values.max(initial=TINY)
    shrinkage = values / (values + penalties[:, None])
    held_out = _HeldOut(U, groups)

    def residuals(shrunk: Array, columns: Array | slice) -> Array:
        return held_out.residuals(T[:, columns] - U @ (shrunk[:, None] * along[:, columns]), shrunk)

    if len(groups) == len(U) >= TALL * max(len(values), NARROW):  # generalised cross-validation
        in_sample = np.square(T).sum(axis=0) - (shrinkage * (2 - shrinkage)) @ along**2
        errors = in_sample / (1 - (1 + shrinkage.sum(axis=1, keepdims=True)) / len(U)) ** 2
    else:
        errors = np.array([np.square(residuals(shrunk, slice(None))).sum(axis=0) for shrunk in shrinkage])
    best = in_band @ (errors @ pooling).argmin(axis=0)
    predictions = held_out.residuals(T, 0 * values)  # what the mean of the others misses, which is no prediction
    for k in np.unique(best):
        predictions[:, best == k] -= residuals(shrinkage[k], best == k)
    return U @ (along / (values[:, None] + penalties[best])), predictions


class _HeldOut:
    """Turns a ridge regression's residuals into those that each group would have had if it had been left out."""

    def __init__(self, U: Array, groups: Patterns) -> None:
        self.U = U
        self.squares = np.square(U) if len(groups) == len(U) else None
        self.by_size = []
        if self.squares is None:
            for size in np.unique(groups.sizes):
                self.by_size.append(np.array([members for members in groups.members if len(members) == size]))

    def residuals(self, fitted_residuals: Array, shrinkage: Array) -> Array:
        """(I - H_gg)^-1 r_g for each group g, where H = U diag(shrinkage) U^T + 1 / samples."""
        samples = len(self.U)
        if self.squares is not None:
            return fitted_residuals / (1 - self.squares @ shrinkage - 1 / samples).clip(1e-9)[:, None]
        residuals = np.empty_like(fitted_residuals)
        for members in self.by_size:
            mean = np.full((*members.shape, 1), samples**-0.5)
            F = np.concatenate([self.U[members] * np.sqrt(shrinkage), mean], axis=2)
            r = fitted_residuals[members]
            if F.shape[1] <= F.shape[2]:
                residuals[members] = np.linalg.solve((1 + 1e-9) * np.eye(F.shape[1]) - F @ F.mT, r)
            else:  # a large group, by Woodbury's identity
                residuals[members] = r + F @ np.linalg.solve((1 + 1e-9) * np.eye(F.shape[2]) - F.mT @ F, F.mT @ r)
        return residuals


def _blend(gram: Array, match: Array) -> Array:
    """Least squares with weights from 0 to 1, from its normal equations."""
    if not gram.trace() > 0:
        return np.zeros(len(gram))
    values, vectors = np.linalg.eigh(gram + 1e-3 * np.diag(gram.diagonal()))
    roots = np.sqrt(values.clip(1e-6 * values[-1]))
    return nnls(roots[:, None] * vectors.T, vectors.T @ match / roots)[0].clip(0, 1)
