"""What the theory predicts for an experiment: at a point, along the sweep, and its thresholds."""

from functools import cache, partial

import numpy as np

from cospike.model.spec import Array
from cospike.study.sweep import Family, Setting
from cospike.study.tables import Row
from cospike.theory import fixed_points, mismatch
from cospike.theory.methods import spectral_limit, spectral_methods
from cospike.theory.state_evolution import StateEvolution
from cospike.theory.thresholds import bayes_thresholds, crossing

CURVE_POINTS = 40


def predict(value: float, setting: Setting, with_barrier: bool = False) -> list[Row]:
    """The rows of `theory.csv` for one point. Under mismatch, `bayes` is still the limit for the true model."""
    model, assumed = setting.model, setting.assumed
    low, high = fixed_points.uninformed(model), fixed_points.informed(model)
    solutions = {"amp": low, "amp_informed": high, "bayes": fixed_points.bayes(model, low, high)}
    if assumed:
        se = StateEvolution(model, assumed)
        solutions |= {
            "amp": mismatch.solution(se, informed=False),
            "amp_informed": mismatch.solution(se, informed=True),
        }
    elif with_barrier and (barrier := fixed_points.barrier(model, low, high)):
        solutions["unstable"] = barrier

    def rows(method: str, cs2_w: Array, cs2_v: Array, energy: float = np.nan, eigenvalue: float = np.nan) -> list[Row]:
        shared = {"free_energy": energy, "eigenvalue": eigenvalue}
        views = zip(model.views, cs2_w, cs2_v)
        return [{"value": value, "method": method, "view": z, "cs2_w": w, "cs2_v": v, **shared} for z, w, v in views]

    table = [row for method, solution in solutions.items() for row in rows(method, *solution)]
    for method in spectral_methods(model):
        limit = spectral_limit(method, model, assumed)
        table += rows(method, limit.cs2_w, limit.cs2_v, eigenvalue=limit.eigenvalue)
    return table


def thresholds(family: Family, low: float, high: float) -> dict[str, float]:
    """The thresholds nearest to the sweep from `low` to `high`. Under mismatch, `amp` is that of mismatched AMP."""
    at = cache(family.at)
    scan = [value for value in _outwards(low, high) if _is_valid(family, value)]

    def method_margin(method: str, value: float) -> float:
        model, assumed = at(value).model, at(value).assumed
        if method == "amp":
            return mismatch.growth_rate(StateEvolution(model, assumed)) - 1
        return spectral_limit(method, model, assumed).margin if method in spectral_methods(model) else np.nan

    found = {} if family.axis.assumed else bayes_thresholds(lambda value: at(value).model, scan)
    methods = dict.fromkeys(method for value in (low, high) for method in spectral_methods(at(value).model))
    for method in ["amp"] * bool(family.assumed or family.axis.assumed) + list(methods):
        if (value := crossing(partial(method_margin, method), scan)) is not None:
            found[method] = value
    return found


def curves(family: Family, low: float, high: float, marks: dict[str, float]) -> list[Row]:
    """`predict` on a fine grid that closes in on each threshold, with the unstable branch as a further method."""
    spacing = np.geomspace if low > 0 and high > 30 * low else np.linspace
    values = set(spacing(low, high, CURVE_POINTS))
    for name, mark in marks.items():
        offsets = [3e-6, 1e-4, 5e-4, 2e-3, 5e-3, 1e-2] if name == "spinodal" else [1e-6]
        values |= {mark * (1 + sign * offset) for offset in offsets for sign in (-1, 1)}
    inside = sorted({float(f"{value:.9g}") for value in values if low < value < high} | {low, high})
    return [row for value in inside for row in predict(value, family.at(value), with_barrier="spinodal" in marks)]


def _outwards(low: float, high: float) -> list[float]:
    """Values across the sweep, then ever further from it, for parameters both bounded and unbounded."""
    scale = max(abs(low), abs(high)) or 1.0
    outside = {*(scale * 2.0 ** np.arange(-14, 15)), *np.arange(-10, 11) / 10, 0.999}
    beyond = sorted((x for x in outside if not low <= x <= high), key=lambda x: (max(low - x, x - high), -x))
    return [float(x) for x in (*np.unique(np.linspace(low, high, 7))[::-1], *beyond)]


def _is_valid(family: Family, value: float) -> bool:
    try:
        family.at(value)
    except ValueError:
        return False
    return True
