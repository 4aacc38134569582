"""Guards against dividing by zero."""

import numpy as np
from numpy.typing import ArrayLike

from cospike.model.spec import Array

TINY, TINY_SINGLE = 1e-150, 1e-18
"""In double and in single precision, its square is not yet zero, and the inverse of that is finite."""
ROUNDING = 1e-12
"""Among numbers of about 1, anything smaller is rounding error."""


def nonzero(sizes: ArrayLike) -> Array:
    """Sizes that are safe to divide by, whatever their scale: zero divided by one of them is zero."""
    is_single = np.asarray(sizes).dtype == np.float32
    return np.maximum(sizes, TINY_SINGLE if is_single else TINY)


def above_rounding(sizes: Array) -> Array:
    """Sizes of about 1 that are safe to divide by: rounding error divided by one of them stays small."""
    return np.maximum(sizes, ROUNDING)


def unit_columns(columns: Array) -> Array:
    """The columns scaled to length 1. A column of zeros stays one."""
    return columns / nonzero(np.linalg.norm(columns, axis=0))
