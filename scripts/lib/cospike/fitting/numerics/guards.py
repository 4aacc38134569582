"""Guards against dividing by zero."""

import numpy as np
from numpy.typing import ArrayLike

from cospike.model.spec import Array

TINY = 1e-150
"""Its square and its inverse are still finite."""
ROUNDING = 1e-12
"""Among numbers of about 1, anything smaller is rounding error."""


def nonzero(sizes: ArrayLike) -> Array:
    """Sizes that are safe to divide by, whatever their scale: zero divided by one of them is zero."""
    return np.maximum(sizes, TINY)


def above_rounding(sizes: Array) -> Array:
    """Sizes of about 1 that are safe to divide by: rounding error divided by one of them stays small."""
    return np.maximum(sizes, ROUNDING)


def unit_columns(columns: Array) -> Array:
    """The columns scaled to length 1. A column of zeros stays one."""
    return columns / nonzero(np.linalg.norm(columns, axis=0))
