"""What the theory predicts for an experiment: at a point, along the sweep, and its thresholds."""

from collections.abc import Callable, Collection, Iterable
from functools import cache, partial

import numpy as np

from cospike.estimators.registry import Own, names
from cospike.model.model import Model
from cospike.model.spec import Array
from cospike.progress import counting
from cospike.study.limits import limit_in, methods_with_limits, pca_margin
from cospike.study.sweep import Family, Setting
from cospike.study.tables import Row
from cospike.theory import fixed_points, mismatch
from cospike.theory.branches import Branches
from cospike.theory.hard_phase import hard_range
from cospike.theory.jumps import remaining_thresholds
from cospike.theory.state_evolution import StateEvolution
from cospike.theory.thresholds import bayes_thresholds, crossing

AMP_METHODS = ("amp", "amp_informed", "bayes")
BAYES_THRESHOLDS = ("algorithmic", "information", "spinodal", "hard_start", "hard_end")
CURVE_POINTS = 40
ONSET = (0.01, 0.025, 0.05, 0.08, 0.12, 0.17, 0.23, 0.3, 0.4, 0.55)


def predict(
    value: float, setting: Setting, own: Own | None = None, only: Collection[str] = (), with_barrier: bool = False
) -> list[Row]:
    """The rows of `theory.csv` for one point: of all methods, or `only` of some."""
    rows = _amp_rows(value, setting, with_barrier) if not only or set(only) & set(AMP_METHODS) else []
    for method in methods_with_limits(setting, own):
        if not only or method in only:
            rows += _limit_rows(value, method, setting, own)
    return [row for row in rows if not only or row["method"] in only]


def along(family: Family, values: Iterable[float], own: Own | None = None) -> list[Row]:
    return [row for value in values for row in predict(value, family.at(value), own)]


def _amp_rows(value: float, setting: Setting, with_barrier: bool) -> list[Row]:
    """Under mismatch, `bayes` is still the limit for the true model."""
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

    rows = []
    for method, (cs2_w, cs2_v, energy) in solutions.items():
        information = fixed_points.information(model, energy) if method == "bayes" else np.nan
        shared = {"free_energy": energy, "eigenvalue": np.nan, "information": information}
        if model.outcome:
            shared["r2_outcome"] = fixed_points.r2_outcome(model, cs2_w)
        rows += _rows(value, method, model, cs2_w, cs2_v, np.nan, shared)
    return rows


def _limit_rows(value: float, method: str, setting: Setting, own: Own | None) -> list[Row]:
    limit = limit_in(setting, method, own)
    shared = {"free_energy": np.nan, "eigenvalue": limit.eigenvalue, "information": np.nan}
    if setting.model.outcome:
        shared["r2_outcome"] = limit.r2_outcome
    return _rows(value, method, setting.model, limit.cs2_w, limit.cs2_v, limit.component, shared)


def _rows(
    value: float, method: str, model: Model, cs2_w: Array, cs2_v: Array, component: Array | float, shared: Row
) -> list[Row]:
    rows = []
    for view, w, v, place in zip(model.views, cs2_w, cs2_v, np.broadcast_to(component, len(model.views))):
        row = {"value": value, "method": method, "view": view, "cs2_w": w, "cs2_v": v, **shared}
        row |= {"component": float(place)} if model.further else {}
        information = row.pop("information")  # the newer columns come last
        rows.append(row | {"mmse": 1 - w * v, "information": information})
    return rows


class Thresholds(dict[str, float]):
    """The thresholds by name. `left_out` says for each of the others why there is none."""

    left_out: dict[str, str]

    def __repr__(self) -> str:
        reasons = "".join(f"\n# no {name}: {reason}" for name, reason in self.left_out.items())
        return super().__repr__() + reasons


def thresholds(
    family: Family, low: float, high: float, own: Own | None = None, only: Collection[str] = ()
) -> Thresholds:
    """The thresholds nearest to the sweep from `low` to `high`. Under mismatch, `amp` is that of mismatched AMP."""
    found = Thresholds()
    found.left_out = {}
    if not family.axis.is_of_the_model:
        return found
    at = cache(family.at)
    scan = [value for value in _outwards(low, high) if _is_valid(at, value)]
    span = f"between {family.axis.parameter} = {min(scan):g} and {max(scan):g}"

    by_view = {f"pca_{view}": z for z, view in enumerate(family.model.views)}

    def method_margin(method: str, value: float) -> float:
        setting = at(value)
        if method == "amp":
            return mismatch.growth_rate(StateEvolution(setting.model, setting.assumed)) - 1
        if method in by_view:
            return pca_margin(setting.model, by_view[method]) if "pca" in methods_with_limits(setting) else np.nan
        return limit_in(setting, method, own).margin if method in methods_with_limits(setting, own) else np.nan

    with counting("thresholds: models tried") as count:
        if not family.axis.assumed and (not only or set(only) & set(BAYES_THRESHOLDS)):
            _add_bayes_thresholds(found, Branches(lambda value: count(at(value).model)), scan, span)
        methods = ["amp"] if family.assumed or family.axis.assumed else []
        methods += dict.fromkeys(name for value in (low, high) for name in methods_with_limits(at(value), own))
        methods += by_view if "pca" in methods else []
        for method in [name for name in methods if not only or name in only]:
            margin = partial(method_margin, method)
            if (value := crossing(lambda x, margin=margin: count(margin(x)), scan)) is not None:  # type: ignore[misc]
                found[method] = value
            else:
                found.left_out[method] = _never_crosses("it", margin(scan[0]) > 0, span)
    return found


def threshold_rows(marks: dict[str, float]) -> list[Row]:
    return [{"name": name, "value": float(f"{value:.8g}")} for name, value in marks.items()]


def _add_bayes_thresholds(found: Thresholds, branches: Branches, scan: list[float], span: str) -> None:
    is_guided = any(branches.model(value).is_guided for value in scan)
    found |= (remaining_thresholds if is_guided else bayes_thresholds)(branches, scan)
    is_smooth = branches.model(scan[0]).has_gaussian_priors  # which have a single fixed point
    hard = None if is_smooth else hard_range(branches, scan, list(found.values()))
    found |= hard or {}

    finds = {"algorithmic": ("AMP", branches.low), "information": ("the best estimator", branches.best)}
    finds["spinodal"] = ("informed AMP", branches.high)
    for name, (who, branch) in finds.items():
        if name in found:
            continue
        if is_guided:
            found.left_out[name] = "labels, or the mean of a prior, round the transition off"
        elif name == "spinodal" and "algorithmic" in found and found["algorithmic"] == found.get("information"):
            found.left_out[name] = "the transition is continuous"
        else:
            found.left_out[name] = _never_crosses(who, bool(branch(scan[0]).cs2_w.any()), span)
    for name in ("hard_start", "hard_end"):
        if name not in found:
            found.left_out[name] = f"AMP is optimal {span}" if hard is None else f"the hard phase does not end {span}"


def _never_crosses(who: str, finds_it: bool, span: str) -> str:
    return f"{who} finds the signal, in some view, {'everywhere' if finds_it else 'nowhere'} {span}"


def curves(family: Family, low: float, high: float, marks: dict[str, float], own: Own | None = None) -> list[Row]:
    """`predict` on a fine grid that closes in on each threshold, with the unstable branch as a further method."""
    if not family.moves_a_theory:
        return along(family, sorted({low, high}), own)
    spacing = np.geomspace if low > 0 and high > 30 * low else np.linspace
    values: set[float] = set(spacing(low, high, CURVE_POINTS))
    for name, mark in marks.items():
        offsets = [3e-6, 1e-4, 5e-4, 2e-3, 5e-3, 1e-2] if name == "spinodal" else [1e-6]
        values |= {mark * (1 + sign * offset) for offset in offsets for sign in (-1, 1)}

    def inside(grid: Iterable[float]) -> set[float]:
        return {float(f"{value:.9g}") for value in grid if low < value < high}

    shared = inside(values) | {low, high}
    rows = [row for value in shared for row in predict(value, family.at(value), own, with_barrier="spinodal" in marks)]
    for method in marks.keys() & {*names(), *(own or ())} - {"amp"}:
        # A curve bends most just past its own threshold.
        for value in inside(marks[method] * (1 + sign * offset) for offset in ONSET for sign in (-1, 1)) - shared:
            setting = family.at(value)
            if method in methods_with_limits(setting, own):
                rows += _limit_rows(value, method, setting, own)
    return sorted(rows, key=lambda row: (row["value"], row["method"]))


def _outwards(low: float, high: float) -> list[float]:
    """Values across the sweep, then ever further from it, for parameters both bounded and unbounded."""
    scale = max(abs(low), abs(high)) or 1.0
    outside = {*(scale * 2.0 ** np.arange(-14, 15)), *np.arange(-10, 11) / 10, 0.999}
    beyond = sorted((x for x in outside if not low <= x <= high), key=lambda x: (max(low - x, x - high), -x))
    return [float(x) for x in (*np.unique(np.linspace(low, high, 7))[::-1], *beyond)]


def _is_valid(at: Callable[[float], Setting], value: float) -> bool:
    try:
        at(value).check()
    except ValueError:
        return False
    return True
