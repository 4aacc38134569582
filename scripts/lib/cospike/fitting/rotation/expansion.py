"""How a term of the rotation's objective changes with the angles between factors: nearby, and along a whole turn."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cospike.model.spec import Array


class Expansion(NamedTuple):
    """Entry (i, j) of a derivative is that of factor i's own term, in the angle by which it turns towards factor j."""

    value: float
    slopes: Array
    curvatures: Array


def turned(factors: Array, angles: Array) -> Iterator[Array]:
    """For each row of `factors`, rows x angles x columns: what it becomes as it turns towards each of the rows."""
    turns = np.column_stack([np.cos(angles), np.sin(angles)]).astype(factors.dtype)
    return (turns @ np.stack(np.broadcast_arrays(own, factors), axis=1) for own in factors)
