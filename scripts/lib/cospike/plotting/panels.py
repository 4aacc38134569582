"""Simulations on their theory curves: the panel that most figures are made of."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cospike.plotting import style
from cospike.plotting.style import BLUE, ESTIMATORS, PAGE_WIDTH, PARAMETERS, THRESHOLDS
from cospike.study.results import THEORY_OF, Results

QUANTITIES = {
    "cs2_w": r"$\mathrm{CS}^2_w$",
    "cs2_v": r"$\mathrm{CS}^2_v$",
    "product": r"$\mathrm{CS}_w\,\mathrm{CS}_v$",
}


def select(table: pd.DataFrame, name: str, quantity: str, view: str | None = None) -> pd.Series:
    """One method's or estimator's quantity in one view (by default the first), indexed by the swept value."""
    rows = table[(table.get("method", table.get("estimator")) == name) & (table.view == (view or table.view[0]))]
    rows = rows.set_index("value")
    return np.sqrt(rows.cs2_w * rows.cs2_v) if quantity == "product" else rows[quantity]


def markers(axes: Axes, runs: pd.Series, estimator: str, **overrides: Any) -> None:
    """The mean and standard deviation over replicates."""
    label, color, marker = ESTIMATORS[estimator]
    groups = runs.groupby(level=0)
    spread = groups.std() if groups.size().max() > 1 else None
    size = {"+": 7, "2": 8, "o": 6, ".": 3.5}.get(marker, 4.2)
    look: dict[str, Any] = {
        "label": label,
        "color": color,
        "marker": marker,
        "markersize": size,
        "zorder": 4 if marker == "+" else 3,
    }
    means = groups.mean()
    axes.errorbar(means.index, means, spread, linestyle="", fillstyle="none", elinewidth=0.7, **look | overrides)


def state_evolution(axes: Axes, results: Results, quantity: str, view: str | None) -> None:
    low, high, best, unstable = (
        select(results.curves, method, quantity, view) for method in ("amp", "amp_informed", "bayes", "unstable")
    )
    if results.experiment.assumed or results.experiment.sweep.assumed:
        axes.plot(best, color=BLUE, label="Bayes limit")
        axes.plot(low, color=ESTIMATORS["amp"].color, linewidth=0.8, label="mismatched state evolution")
        axes.plot(high.where((high - low).abs() > 1e-4), color=ESTIMATORS["amp_informed"].color, linewidth=0.8)
        return
    for branch in (low, high):
        axes.plot(*_broken_at_jumps(branch), color=BLUE, label="state evolution")
    if len(unstable):
        axes.plot(unstable, color=BLUE, linestyle=":", linewidth=1, label="unstable branch")


def transition(axes: Axes, results: Results, quantity: str, marks: Sequence[str], view: str | None = None) -> None:
    """Every estimator of an experiment over its sweep, on its theory, with the thresholds named in `marks`."""
    sweep = results.experiment.sweep
    state_evolution(axes, results, quantity, view)
    for estimator in results.experiment.estimators:
        method = THEORY_OF.get(estimator, estimator)
        if not method.startswith("amp") and len(limit := select(results.curves, method, quantity, view).dropna()):
            axes.plot(limit, color=ESTIMATORS[estimator].color, linewidth=0.6)
            axes.plot([], color=style.GREY, linewidth=0.6, label="spectral theory")
        if len(runs := select(results.simulation, estimator, quantity, view).dropna()):
            markers(axes, runs, estimator)
    stuck = results.simulation[
        ~results.simulation.converged & (results.simulation.view == (view or results.simulation.view[0]))
    ]
    if results.experiment.replicates == 1 and len(stuck) and quantity in stuck:
        ring: dict[str, Any] = {"markersize": 10, "markeredgewidth": 0.5}
        axes.plot(stuck.value, stuck[quantity], "o", color=style.BLACK, fillstyle="none", label="not converged", **ring)
    low, high = min(sweep.values), max(sweep.values)
    for name in marks:
        if low <= results.thresholds.get(name, np.nan) <= high:
            axes.axvline(results.thresholds[name], linewidth=1, zorder=1, **THRESHOLDS[name])
    if low > 0 and high > 30 * low:
        axes.set_xscale("log")
    label = ("assumed " if sweep.assumed else "") + PARAMETERS.get(sweep.parameter, sweep.parameter)
    axes.set(xlabel=label + (f" of view {sweep.view}" if sweep.view else ""), ylim=(-0.04, 1.04))
    axes.set_ylabel(QUANTITIES[quantity])


def two_transitions(gaussian: Results, sparse: Results, quantity: str) -> Figure:
    """Figs. 3 and S3."""
    figure = Figure((PAGE_WIDTH, 3.4))
    a, b = figure.subplots(1, 2)
    transition(a, gaussian, quantity, ["algorithmic", "information"])
    transition(b, sparse, quantity, ["algorithmic", "information", "spinodal"])
    style.title(a, "a", "Gaussian prior")
    style.title(b, "b", "sparse prior")
    style.legend(figure, columns=5)
    return figure


def low_correlation(results: Results, quantity: str) -> Figure:
    """Figs. 5 and S4."""
    figure = Figure((4.6, 3.7))
    transition(figure.subplots(), results, quantity, ["information", "pls_canonical"])
    style.legend(figure, columns=3)
    return figure


def _broken_at_jumps(branch: pd.Series) -> tuple[Any, Any]:
    """The fine grid brackets each threshold tightly, so there even a small step is a jump."""
    x, y = branch.index.to_numpy(), branch.to_numpy()
    jumps = 1 + np.flatnonzero(np.abs(np.diff(y)) > np.where(np.diff(x) < 1e-5 * np.abs(x[1:]), 0.02, 0.3))
    return np.insert(x, jumps, np.nan), np.insert(y, jumps, np.nan)
