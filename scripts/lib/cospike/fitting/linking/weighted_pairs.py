"""How well two views' directions can be correlated, for each weighting of the one against each of the other."""

from collections.abc import Sequence

import numpy as np

from cospike.fitting.constants import FEWEST_LANCZOS_STEPS, LANCZOS_STEPS_PER_ROOT
from cospike.fitting.linking.lanczos import WeightedMatrices, Weightings, top_singular_values
from cospike.model.spec import Array


def weighted_values(crosses: Array, first: Sequence[Weightings], second: Sequence[Weightings]) -> Array:
    """The top singular values of cross products or a stack of them, as a table of first x second weightings.

    The weightings come in sets, and those of a set take the same number of leading directions.
    """
    return np.block([[_for_each_pair(crosses, rows, columns) for columns in second] for rows in first])


def _for_each_pair(crosses: Array, rows: Weightings, columns: Weightings) -> Array:
    """The data get the same steps as their flips, so the test is valid however rough the values are."""
    (row_count, height), (column_count, width) = rows.weights.shape, columns.weights.shape
    steps = max(FEWEST_LANCZOS_STEPS, round(LANCZOS_STEPS_PER_ROOT * min(height, width) ** 0.5))
    i, j = np.divmod(np.arange(row_count * column_count), column_count)
    matrices = WeightedMatrices(crosses[..., :height, :width], rows.selected(i), columns.selected(j))
    return top_singular_values(matrices, steps).reshape(*crosses.shape[:-2], row_count, column_count)
