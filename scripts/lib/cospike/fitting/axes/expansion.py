"""A term of the rotation's objective, to second order in the angles between factors."""

from typing import NamedTuple

from cospike.model.spec import Array


class Expansion(NamedTuple):
    """Entry (i, j) of a derivative is that of factor i's own term, in the angle by which it turns towards factor j."""

    value: float
    slopes: Array
    curvatures: Array
