"""The range of a parameter in which AMP falls short of the Bayes limit.

One end of such a range is a jump in AMP's own fixed point. So however narrow it is, a search for jumps finds it.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

import numpy as np

from cospike.theory.branches import PRECISION, Branches, just_beside
from cospike.theory.fixed_points import are_alike

SMALLEST_JUMP = 0.08
STRIDE = 4
"""Of the scan's values, those between that many are looked at only if the overlap changes there."""


def hard_range(branches: Branches, scan: Sequence[float], known: Iterable[float]) -> dict[str, float] | None:
    """`hard_start` and `hard_end` of the range nearest to the start of the scan; None if AMP is optimal throughout.

    An end that lies beyond the scan is left out. The `known` thresholds are likely ends, and save their search.
    """
    brackets = [just_beside(mark) for mark in known]
    scan = _thinned(branches, scan)
    values = sorted({*scan, *(x for bracket in brackets for x in bracket if min(scan) <= x <= max(scan))})

    def nearest_inside(candidates: Iterable[float]) -> float | None:
        return next(filter(branches.is_hard, sorted(candidates, key=lambda value: abs(value - scan[0]))), None)

    inside = nearest_inside(values)
    reach = np.inf if inside is None else abs(inside - scan[0])
    nearer = [pair for pair in pairwise(values) if min(abs(value - scan[0]) for value in pair) < reach]
    sides = [side for pair in nearer for side in _around_jumps(lambda value: branches.low(value).cs2_w, *pair)]
    inside = nearest_inside([*sides, *([] if inside is None else [inside])])
    if inside is None:
        return None
    values = sorted({*values, *sides})
    ends = {
        "hard_start": _end(branches, inside, [value for value in reversed(values) if value < inside]),
        "hard_end": _end(branches, inside, [value for value in values if value > inside]),
    }
    return {name: value for name, value in ends.items() if value is not None}


def _thinned(branches: Branches, scan: Sequence[float]) -> list[float]:
    values = sorted(scan)
    kept = {scan[0], values[-1]}
    for start in range(0, len(values) - 1, STRIDE):
        stretch = values[start : start + STRIDE + 1]
        change = np.abs(branches.low(stretch[-1]).cs2_w - branches.low(stretch[0]).cs2_w).max()
        kept |= set(stretch if change >= SMALLEST_JUMP else stretch[:1])
    return [value for value in scan if value in kept]


def _around_jumps(overlap: Callable[[float], np.ndarray], left: float, right: float) -> list[float]:
    """The values just beside each jump. Halving an interval flattens a smooth rise, and leaves a jump its height."""
    if np.abs(overlap(right) - overlap(left)).max() < SMALLEST_JUMP:
        return []
    middle = (left + right) / 2
    if right - left < 2.5 * PRECISION * abs(middle) + 1e-12:
        return [left, right]
    return _around_jumps(overlap, left, middle) + _around_jumps(overlap, middle, right)


def _end(branches: Branches, inside: float, outwards: Sequence[float]) -> float | None:
    from scipy.optimize import bisect, brentq  # slow to import

    for value in outwards:
        if not branches.is_hard(value):
            if abs(value - inside) < 2.5 * PRECISION * abs(value):
                return (value + inside) / 2
            is_a_jump = are_alike(branches.low(value), branches.high(value))  # which no secant can foresee
            search = bisect if is_a_jump else brentq
            return float(search(branches.hardness, inside, value, xtol=1e-12, rtol=PRECISION))
        inside = value
    return None
