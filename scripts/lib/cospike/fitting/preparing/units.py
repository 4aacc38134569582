"""How a view is standardised: each feature's mean, which may depend on depth and covariates, and its spread."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cospike.fitting.numerics.algebra import ROUNDING, least_squares, outer_sums
from cospike.fitting.numerics.blocks import Table, stored_blocks
from cospike.fitting.preparing.kinds import Counts
from cospike.fitting.preparing.whitening import Whitening
from cospike.model.spec import Array


@dataclass(frozen=True)
class Units:
    """A standardised value is (value - basis @ trend) / spread, after the transform of the view's kind.

    The basis is a constant, for counts further functions of depth, and then the covariates, which are centred.
    """

    kind: str
    trend: Array  # terms x features
    spread: Array  # zero for a feature that does not vary
    counts: Counts | None = None
    whitening: Whitening | None = None  # if so, the trend and the spread are those of the whitened features

    @property
    def kept(self) -> NDArray[np.bool_]:
        return self.spread > 0

    @property
    def own_spread(self) -> Array:
        """The spread of the view's own features, also if it was fitted on whitened ones."""
        return self.whitening.spread if self.whitening else self.spread

    @property
    def centre(self) -> Array:
        """Each feature's mean; for counts, on the stabilised scale and at the mean depth."""
        return self.counts.basis(np.ones(1))[0] @ self.trend[: self.counts.terms] if self.counts else self.trend[0]

    def in_own_features(self, columns: Array) -> Array:
        """Columns over the features, such as loadings, with any whitening undone."""
        return self.whitening.colour(columns) if self.whitening else columns

    def effect_of(self, covariates: Array) -> Array:
        """What the covariates add to the centre: samples x features."""
        return covariates @ self.trend[len(self.trend) - covariates.shape[1] :]

    def standardised_effect_of(self, covariates: Array) -> Array:
        """The same in standard deviations, for the features that vary."""
        return self.effect_of(covariates)[:, self.kept] / self.spread[self.kept]


def describe_rows(values: Table, covariates: Array, counts: Counts | None) -> tuple[Array, Array, Array]:
    """Each sample's depth, the weight that this depth gives it, and its row of the basis."""
    if not counts:
        ones = np.ones(values.shape[0])
        return ones, ones.copy(), np.column_stack([ones, covariates])
    depth = counts.depth(values)
    return depth, counts.weights(depth), np.hstack([counts.basis(depth), covariates])


def trend_ridge(terms: int, samples: float) -> Array:
    """A penalty that only matters where a feature's samples leave a term open. That term then has no effect."""
    return np.array([ROUNDING, *[1e-9 * samples] * (terms - 1)])


def learn_units(values: Table, covariates: Array, kind: str, counts: Counts | None) -> Units:
    """Weighted least squares for each feature's mean, and the spread around it."""
    depth, weights, basis = describe_rows(values, covariates, counts)
    weighted = np.sqrt(weights)[:, None] * basis
    features, terms = values.shape[1], basis.shape[1]
    grams, products = np.zeros((1, terms, terms)), np.zeros((features, terms))
    squares, seen, origin = np.zeros((3, features))
    if not (counts or sparse.issparse(values)):  # count from a value of each feature, or a large mean would cancel
        origin = np.nan_to_num(np.fmax.reduce(values, axis=0).astype(float))
    for rows, block in stored_blocks(values):
        block = counts.stabilise(block, depth[rows]) if counts else block
        if sparse.issparse(block):
            grams = grams + weighted[rows].T @ weighted[rows]
            seen += np.count_nonzero(weights[rows])
        else:
            is_seen = ~np.isnan(block)
            block = np.where(is_seen, block - origin, 0)
            is_alike = (is_seen == is_seen[:, :1]).all()
            grams = grams + outer_sums((is_seen[:, :1] if is_alike else is_seen).T, weighted[rows])
            seen += is_seen.sum(axis=0)
        products += block.T @ (weights[rows, None] * basis[rows])
        squares += weights[rows] @ block**2

    trend, residual, used = least_squares(grams, products, squares, trend_ridge(terms, len(basis)))
    free = seen - used.round()
    variance = residual / free.clip(1)
    varies = (free >= 2) & (variance > 1e-11 * squares / seen.clip(1)) & (variance > 1e-26 * origin**2)
    trend[:, 0] = np.where(seen > 0, trend[:, 0] + origin, np.nan)
    return Units(kind, trend.T, np.sqrt(np.where(varies, variance, 0)), counts)
