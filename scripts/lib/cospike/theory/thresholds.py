"""Thresholds along a one-parameter family of models."""

from collections.abc import Callable, Sequence

import numpy as np

from cospike.theory import fixed_points
from cospike.theory.branches import Branches, Family, just_beside

AT_ZERO = 1e-9
"""A root is zero if it lies below this share of the step in which it was sought."""


def crossing(margin: Callable[[float], float], scan: Sequence[float], tolerance: float = 1e-9) -> float | None:
    """The first value at which `margin` changes sign, looking at the values of `scan` in their order.

    List the values outwards from the region of interest: each is compared with its neighbours among those before it.
    A method that fails only where the parameter is zero, as when it assumes no signal at all, has no threshold there.
    """
    from scipy.optimize import brentq  # slow to import

    seen: dict[float, float] = {}
    for value in scan:
        if np.isnan(here := margin(value)):
            continue
        below, above = [x for x in seen if x < value], [x for x in seen if x > value]
        for other in [max(below, default=None), min(above, default=None)]:
            if other is not None and (seen[other] > 0) != (here > 0):
                root = float(brentq(lambda x: np.nan_to_num(margin(x)), other, value, xtol=1e-14, rtol=tolerance))
                if abs(root) > AT_ZERO * abs(value - other):
                    return root
        seen[value] = here
    return None


def bayes_thresholds(family: Family | Branches, scan: Sequence[float]) -> dict[str, float]:
    """`algorithmic`, `information` and `spinodal`, as far as they exist.

    They are where AMP, the best possible estimator, and informed AMP first have an overlap. A continuous transition
    has no spinodal, and its other two thresholds coincide.
    """
    branches = family if isinstance(family, Branches) else Branches(family)
    informed = branches.high

    def has_branch(value: float) -> float:
        return 1.0 if informed(value).cs2_w.any() else -1.0

    def is_possible(value: float) -> float:
        """Has the size of the branch's free energy, which lets the root finder do better than bisect."""
        is_found = informed(value).free_energy < 0 or branches.best(value).cs2_w.any()
        return (1 if is_found else -1) * (abs(informed(value).free_energy) or 1.0)

    algorithmic = crossing(lambda value: fixed_points.growth_rate(branches.model(value)) - 1, scan, 1e-14)
    if algorithmic is None and fixed_points.growth_rate(branches.model(scan[0])) > 1:
        return {}  # AMP finds the signal everywhere, and so do the others
    if algorithmic is not None and informed(algorithmic).cs2_w.max() < 10 * fixed_points.FAINT:
        return {"algorithmic": algorithmic, "information": algorithmic}
    beside = [] if algorithmic is None else [x for x in just_beside(algorithmic) if min(scan) <= x <= max(scan)]
    is_impossible_beside = any(is_possible(value) < 0 for value in beside)  # a search would be slowest there
    found = {
        "algorithmic": algorithmic,
        "information": algorithmic if is_impossible_beside else crossing(is_possible, scan),
        "spinodal": crossing(has_branch, scan, 1e-6),
    }
    return {name: value for name, value in found.items() if value is not None}
