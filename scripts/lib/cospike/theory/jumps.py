"""The thresholds that are left when labels tell of the scores, or the mean of a prior tells of the loadings.

Zero is then no fixed point, and a continuous transition is rounded off. A first-order one can survive: each of its two
branches still ends in a jump.
"""

from collections.abc import Callable, Sequence

import numpy as np

from cospike.theory.branches import Branches
from cospike.theory.thresholds import crossing

CANDIDATES = 3
SMALLEST_JUMP = 0.01


def remaining_thresholds(branches: Branches, scan: Sequence[float]) -> dict[str, float]:
    """`algorithmic` and `spinodal`, where the lower and the upper branch end, and `information` between them."""
    if branches.model(scan[0]).has_gaussian_priors:  # which have a single fixed point
        return {}
    low, high = branches.low, branches.high
    algorithmic = _jump(lambda value: low(value).cs2_w, scan)
    spinodal = _jump(lambda value: high(value).cs2_w, scan)
    found = {"algorithmic": algorithmic, "information": None, "spinodal": spinodal}
    if algorithmic is not None and spinodal is not None:
        inside = algorithmic + (spinodal - algorithmic) * np.array([0.001, 0.999])
        found["information"] = crossing(lambda value: low(value).free_energy - high(value).free_energy, inside.tolist())
    return {name: value for name, value in found.items() if value is not None}


def _jump(overlap: Callable[[float], np.ndarray], scan: Sequence[float]) -> float | None:
    """Halve the steepest steps of the scan. A jump keeps its height, and a smooth rise loses it."""

    def height(interval: tuple[float, float]) -> float:
        return float(np.abs(overlap(interval[1]) - overlap(interval[0])).max())

    values = sorted(scan)
    for left, right in sorted(zip(values, values[1:]), key=height, reverse=True)[:CANDIDATES]:  # noqa: RUF007
        for _ in range(60):
            if height((left, right)) < SMALLEST_JUMP:
                break
            middle = (left + right) / 2
            if right - left < 1e-6 * abs(middle):
                return middle
            left, right = max((left, middle), (middle, right), key=height)
    return None
