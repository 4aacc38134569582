"""Predicting one view from others, where the factors are not all.

In real data, what looks like noise in one view still tells of the other. So two ridge regressions are blended, on the
view's factors and on its standardised features. Each band of the target's principal components gets the penalties and
the blend with the least error on samples that are left out, one group at a time.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cospike.fitting.constants import BAND_ENDS, FEWEST_REGRESSION_SAMPLES
from cospike.fitting.inference.joint_amp import Posterior
from cospike.fitting.numerics.algebra import orthonormal, posterior_covariance
from cospike.fitting.numerics.patterns import Patterns
from cospike.fitting.predicting.ridge import Predictors, blend_weights, blended_ridges
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array

NARROW, CHEAP_CELLS, FEW_FACTORS = 300, 2**22, 4
"""A view with a side this short is regressed on its features too, and so is a small one with more factors than that."""
AFFORDABLE_SIDE, AFFORDABLE_CELLS = 3000, 5 * 10**7
"""So is one up to this size, if it has more factors than are fitted. Otherwise those hold all that it tells,
unless it is to predict an outcome."""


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
