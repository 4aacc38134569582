"""Taking the correlations out of a view's noise, by regressing each feature on a few earlier ones.

The regressions make up a sparse triangular matrix T, for which values @ T^T has independent noise. It is a sparse
Cholesky factor of the noise's precision. Each feature chooses its own predictors, so their order does not matter.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse, special
from scipy.sparse.linalg import spsolve_triangular

from cospike.data.matrices import row_blocks
from cospike.errors import InputError
from cospike.fitting import constants
from cospike.fitting.numerics.blocks import BLOCK, Table, dense_blocks
from cospike.fitting.numerics.guards import nonzero, unit_columns
from cospike.model.spec import Array


@dataclass(frozen=True)
class Whitening:
    """T is the identity, less each coefficient at the place of its feature and its predictor."""

    features: Array
    predictors: Array
    coefficients: Array  # in the features' own units
    spread: Array  # of each feature before whitening; zero for one that does not vary
    noise: Array  # the part of that which is noise

    @classmethod
    def learn(cls, residuals: Array, spread: Array, free_samples: int) -> Self:
        """From what the factors leave of the standardised features that vary, samples x features."""
        kept = np.flatnonzero(spread)
        noise = np.zeros(len(spread))
        noise[kept] = spread[kept] * np.linalg.norm(residuals, axis=0) / np.sqrt(free_samples)
        features, predictors, coefficients = _regress_on_earlier(unit_columns(residuals).T, free_samples)
        features, predictors = kept[features], kept[predictors]
        return cls(features, predictors, coefficients * noise[features] / nonzero(noise[predictors]), spread, noise)

    @classmethod
    def of_classes(cls, indicators: Array) -> Self:
        """Each class's column, less its chance among the classes that the earlier columns leave open.

        The last column becomes a constant, and so takes no part in the fit.
        """
        shares = indicators.mean(axis=0)
        left_open = np.cumsum(shares[::-1])[::-1]
        features, predictors = np.tril_indices(len(shares), -1)
        spread = np.sqrt(shares * (1 - shares))
        return cls(features, predictors, -(shares / nonzero(left_open))[features], spread, spread)

    def whiten(self, values: Table) -> Array:
        """values @ T^T."""
        matrix = self._matrix()
        whitened = np.empty(values.shape, np.result_type(values.dtype, np.float32))
        for rows, block in dense_blocks(values):
            whitened[rows] = (matrix @ block.T).T
        return whitened

    def colour(self, columns: Array) -> Array:
        """T^-1 @ columns: from whitened features back to the view's own. The columns are features x anything."""
        if not columns.size:
            return columns
        coloured = spsolve_triangular(self._matrix(), np.nan_to_num(columns))
        return np.where(np.isnan(columns), np.nan, coloured)

    def _matrix(self) -> sparse.csr_array:
        size = len(self.spread)
        regressions = sparse.csr_array((self.coefficients, (self.features, self.predictors)), (size, size))
        return sparse.eye_array(size, format="csr") - regressions


def most_predictors(features: int) -> int:
    """In a narrow view a feature gets few, or its regression would take the factors for noise."""
    return int(np.clip(features // constants.FEATURES_PER_PREDICTOR, 1, constants.MOST_PREDICTORS))


def refuse_missing_cells(values: Table, label: str, varies: Array) -> None:
    """A feature cannot be whitened without its predictors. A sample may still lack the whole view."""
    for _, block in dense_blocks(values):
        missing = np.isnan(block[:, varies])
        if (missing.any(axis=1) & ~missing.all(axis=1)).any():
            raise InputError(
                f"{label} has missing cells, which noise='correlated' cannot be combined with. "
                "Fill them in, leave out their samples, or fit with noise='independent'"
            )


def _regress_on_earlier(units: Array, samples: int) -> tuple[Array, Array, Array]:
    """Features, their predictors and the coefficients. `units` is features x samples, with rows of length 1.

    The candidates are the earlier features whose correlation is significant among all pairs.
    """
    count, most = len(units), most_predictors(len(units))
    least_t = -special.stdtrit(max(samples - 1, 1), constants.PREDICTOR_LEVEL / count / 2)
    least_correlation = least_t / np.sqrt(least_t**2 + samples)
    found = []
    for part in row_blocks((count, max(count, (most + 1) * units.shape[1])), 8 * BLOCK):
        features = np.arange(count)[part]
        sizes = np.abs(units[part] @ units[: max(features[-1], most)].T)
        sizes[np.arange(sizes.shape[1]) >= features[:, None]] = 0
        candidates = np.argpartition(sizes, -most, axis=1)[:, -most:]
        is_candidate = np.take_along_axis(sizes, candidates, axis=1) > least_correlation
        columns = units[np.column_stack([candidates, features])]
        coefficients = _forward_selection((columns @ columns.mT).astype(float), is_candidate, samples)
        rows, places = np.nonzero(coefficients)
        found.append((features[rows], candidates[rows, places], coefficients[rows, places]))
    features, predictors, coefficients = map(np.concatenate, zip(*found))
    return features, predictors, coefficients


def _forward_selection(grams: Array, is_candidate: Array, samples: int) -> Array:
    """Many stepwise regressions at once. In each Gram matrix the candidates come first, and the target last."""
    left, rows = grams.copy(), np.arange(len(grams))
    is_chosen = np.zeros_like(is_candidate)
    for step in range(min(is_candidate.shape[1], samples // constants.SAMPLES_PER_PREDICTOR)):
        variances = np.diagonal(left, axis1=1, axis2=2)
        is_open = is_candidate & (variances[:, :-1] > constants.LEAST_INNOVATION)
        gains = is_open * left[:, -1, :-1] ** 2 / nonzero(variances[:, :-1].clip(constants.LEAST_INNOVATION))
        best = gains.argmax(axis=1)
        remaining = variances[:, -1] - gains[rows, best]
        is_taken = gains[rows, best] * (samples - step) > constants.LEAST_PREDICTOR_GAIN * remaining
        is_taken &= remaining > constants.LEAST_INNOVATION
        if not is_taken.any():
            break
        is_chosen[rows[is_taken], best[is_taken]] = True
        pivots = (
            left[rows, best] * (is_taken / np.sqrt(variances[rows, best].clip(constants.LEAST_INNOVATION)))[:, None]
        )
        left = left - pivots[:, :, None] * pivots[:, None, :]
    chosen_grams = np.where(
        is_chosen[:, :, None] & is_chosen[:, None, :], grams[:, :-1, :-1], np.eye(is_chosen.shape[1])
    )
    return np.linalg.solve(chosen_grams, (grams[:, :-1, -1] * is_chosen)[:, :, None])[:, :, 0]
