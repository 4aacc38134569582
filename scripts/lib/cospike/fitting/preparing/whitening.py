"""Taking the correlations out of a view's noise, by regressing each feature on a few earlier ones.

The regressions make up a sparse triangular matrix T, for which values @ T^T has independent noise. It is a sparse
Cholesky factor of the noise's precision. Each feature chooses its own predictors, so their order does not matter.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve_triangular

from cospike.errors import InputError
from cospike.fitting.numerics.algebra import nonzero
from cospike.fitting.numerics.blocks import Table, dense_blocks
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
        places = self.features.astype(np.int32), self.predictors.astype(np.int32)  # as SuperLU needs them
        regressions = sparse.csr_array((self.coefficients, places), (size, size))
        return sparse.eye_array(size, format="csr") - regressions


def refuse_missing_cells(values: Table, label: str, varies: Array) -> None:
    """A feature cannot be whitened without its predictors. A sample may still lack the whole view."""
    for _, block in dense_blocks(values):
        missing = np.isnan(block[:, varies])
        if (missing.any(axis=1) & ~missing.all(axis=1)).any():
            raise InputError(
                f"{label} has missing cells, which noise='correlated' cannot be combined with. "
                "Fill them in, leave out their samples, or fit with noise='independent'"
            )
