"""Simulations on their theory curves: the panel that most figures are made of."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.text import Text
from matplotlib.transforms import Bbox
from scipy.optimize import isotonic_regression

from cospike.errors import InputError
from cospike.estimators.registry import Look
from cospike.model.spec import Array
from cospike.plotting import style
from cospike.plotting.style import BLUE, PARAMETERS, THRESHOLDS
from cospike.study.grid import Sweep
from cospike.study.results import Tables

QUANTITIES = {
    "cs2_w": r"$\mathrm{CS}^2_w$",
    "cs2_v": r"$\mathrm{CS}^2_v$",
    "product": r"$\mathrm{CS}_w\,\mathrm{CS}_v$",
    "r2_outcome": r"$R^2$ of the outcome",
    "eigenvalue": "top eigenvalue",
    "mmse": "relative mean squared error",
    "information": "information per sample",
}
LABEL_GAP = 3
"""In points, between the names of two thresholds."""
MARKER_SIZES = {"o": 7, "s": 5.2, "+": 5.5, "2": 7.5, "*": 7, ".": 4}
"""Such that a cross fits inside a ring or a square, where two estimators coincide."""


def select(table: pd.DataFrame, name: str, quantity: str, view: str | None = None) -> pd.Series:
    """Return one method's or estimator's quantity in one view.

    Parameters
    ----------
    table : pandas.DataFrame
        An experiment's ``simulation``, ``theory`` or ``curves``.
    name : str
        The estimator or the method.
    quantity : str
        A column, or ``product`` for the product of the two cosines.
    view : str, optional
        By default, the first.

    Returns
    -------
    pandas.Series
        Indexed by the swept value.

    Examples
    --------
    >>> panels.select(Results(results / "mine").theory, "bayes", "cs2_w").index.tolist()
    [0.6, 1.0]
    """
    names = table["method" if "method" in table else "estimator"]
    rows = table[(names == name) & (table.view == (view or next(iter(table.view), None)))].set_index("value")
    if quantity == "product":
        return np.sqrt(rows.cs2_w * rows.cs2_v)
    return rows[quantity] if quantity in rows else rows.cs2_w * np.nan


def markers(axes: Axes, runs: pd.Series, look: Look, **overrides: Any) -> None:
    """Draw the mean and the standard deviation over replicates.

    Parameters
    ----------
    axes : matplotlib.axes.Axes
        The panel.
    runs : pandas.Series
        As `select` gives them.
    look : Look
        The label, the colour and the marker.
    overrides : dict
        Further keywords for Matplotlib's ``errorbar``.

    Examples
    --------
    >>> runs = panels.select(Results(results / "mine").simulation, "amp", "cs2_w")
    >>> panels.markers(Figure().subplots(), runs, style.look("amp"))
    """
    groups = runs.groupby(level=0)
    means = groups.mean()
    spread = groups.std() if groups.size().max() > 1 else None
    settings: dict[str, Any] = look._asdict()
    settings |= {"markersize": MARKER_SIZES.get(look.marker, 4.2), "zorder": 3 + (look.marker == "+")}
    axes.errorbar(means.index, means, spread, linestyle="", fillstyle="none", elinewidth=0.7, **settings | overrides)


def transition(
    axes: Axes,
    results: Tables,
    quantity: str,
    marks: Sequence[str],
    view: str | None = None,
    estimators: Sequence[str] = (),
) -> None:
    """Draw an experiment's simulations on their theory.

    Parameters
    ----------
    axes : matplotlib.axes.Axes
        The panel.
    results : Results or Simulation
        The experiment.
    quantity : str
        What goes on the vertical axis: a column of the tables, or ``product``.
    marks : list of str
        The thresholds that get a vertical line.
    view : str, optional
        By default, the first.
    estimators : list of str, optional
        By default, all.

    Examples
    --------
    >>> panels.transition(Figure().subplots(), Results(results / "mine"), "cs2_w", marks=["algorithmic"])
    """
    experiment, sweep = results.experiment, results.experiment.sweep
    if experiment.grid:
        raise InputError("panels.transition draws one cell of a grid; choose it with results.at(...)")
    if quantity != "product" and quantity not in (*results.curves, *results.simulation):
        raise InputError(f"the tables have no column {quantity!r}")
    _state_evolution(axes, results, quantity, view)
    if not (estimators or experiment.estimators):
        _limits_alone(axes, results, quantity, view)
    for estimator in estimators or experiment.estimators:
        look = style.look(estimator, experiment)
        method = experiment.theory_of(estimator) or ""
        limit = select(results.curves, method, quantity, view).dropna()
        if len(limit) and method not in ("amp", "amp_informed"):
            axes.plot(limit, color=look.color, linewidth=0.6)
            axes.plot([], color=style.GREY, linewidth=0.6, label="limit of a linear method")
        runs = select(results.simulation, estimator, quantity, view)
        if runs.notna().any():
            markers(axes, runs, look)
        converged = select(results.simulation, estimator, "converged", view)
        if experiment.replicates == 1 and not converged.all():  # a mean of several runs has no single verdict
            flag = Look("not converged", style.BLACK, "^")
            markers(axes, runs[~converged] - 0.055, flag, markersize=2.5, markeredgewidth=0.6, clip_on=False)

    low, high = experiment.span
    axes.set_xscale(scale_of(sweep))
    found = {name: results.thresholds[name] for name in marks if name in results.thresholds}
    thresholds(axes, {name: value for name, value in found.items() if low <= value <= high})
    axes.set(xlabel=label_of(sweep), ylabel=QUANTITIES.get(quantity, quantity))
    if quantity in ("cs2_w", "cs2_v", "product"):
        axes.set_ylim(-0.08, 1.05)


def label_of(axis: Sweep) -> str:
    if axis.estimator:
        return f"{axis.parameter} of {axis.estimator}"
    label = "assumed " * axis.assumed + PARAMETERS.get(axis.parameter, axis.parameter)
    return label + (f" of view {axis.view}" if axis.view else "")


def scale_of(axis: Sweep) -> str:
    low, high = min(axis.values), max(axis.values)
    return "log" if low > 0 and high > (3 if axis.parameter == "samples" else 30) * low else "linear"


def thresholds(axes: Axes, values: dict[str, float]) -> None:
    """Draw vertical lines, named above the panel. Names that would touch move apart, and equal thresholds share one.

    Parameters
    ----------
    axes : matplotlib.axes.Axes
        The panel.
    values : dict
        The thresholds by their names.

    Examples
    --------
    >>> panels.thresholds(Figure().subplots(), {"algorithmic": 1.07})
    """
    labels: dict[float, list[str]] = {}
    for name, value in values.items():
        line = THRESHOLDS.get(name) or {"label": name, "color": style.look(name).color, "linestyle": ":"}
        axes.axvline(value, linewidth=0.9, zorder=1, color=line["color"], linestyle=line["linestyle"])
        labels.setdefault(float(f"{value:.5g}"), []).append(line["label"])
    places, top = sorted(labels), axes.get_xaxis_transform()
    texts = [Text(text=" = ".join(labels[place]), figure=axes.figure) for place in places]

    def anchor(k: int, renderer: Any) -> Bbox:
        """Found when the figure is drawn, as only then is the panel's width known."""
        wanted = top.transform([(place, 1.01) for place in places])
        widths = np.array([text.get_window_extent(renderer).width for text in texts])
        centres = _spread_out(wanted[:, 0], widths + renderer.points_to_pixels(LABEL_GAP))
        return Bbox.from_bounds(centres[k], wanted[k, 1], 1, 1)

    for k, text in enumerate(texts):
        axes.annotate(text.get_text(), (0, 0), xycoords=partial(anchor, k), ha="center", va="bottom", gid="threshold")


def _spread_out(wanted: Array, widths: Array) -> Array:
    """The centres nearest to the wanted ones at which labels of these widths do not overlap."""
    packed = np.cumsum(widths) - widths / 2
    return packed + isotonic_regression(wanted - packed).x


def _limits_alone(axes: Axes, results: Tables, quantity: str, view: str | None) -> None:
    for method in ("pls_svd", "cca", "pca"):
        limit, look = select(results.curves, method, quantity, view).dropna(), style.look(method)
        if len(limit):
            axes.plot(limit, color=look.color, linewidth=0.8, label=look.label)


def _state_evolution(axes: Axes, results: Tables, quantity: str, view: str | None) -> None:
    branches = ("amp", "amp_informed", "bayes", "unstable")
    low, high, best, unstable = (select(results.curves, method, quantity, view) for method in branches)
    if results.experiment.assumed or results.experiment.sweep.assumed or results.experiment.beliefs:
        axes.plot(best, color=BLUE, label="Bayes limit")
        axes.plot(low, color=style.ORANGE, linewidth=0.8, label="mismatched state evolution")
        axes.plot(high.where((high - low).abs() > 1e-4), color=style.RED, linewidth=0.8)
        return
    for branch in [best] if quantity == "information" else [one for one in (low, high) if one.notna().any()]:
        axes.plot(*broken_at_jumps(branch), color=BLUE, linewidth=1.1, label="state evolution")
    if len(unstable):
        axes.plot(unstable, color=BLUE, linestyle=":", linewidth=1, label="unstable branch")


def broken_at_jumps(branch: pd.Series) -> tuple[Any, Any]:
    """The fine grid brackets each threshold tightly, so there even a small step is a jump."""
    x, y = branch.index.to_numpy(float), branch.to_numpy(float)
    is_bracket = np.diff(x) < 1e-5 * np.abs(x[1:])
    jumps = 1 + np.flatnonzero(np.abs(np.diff(y)) > np.where(is_bracket, 0.02, 0.3))
    return np.insert(x, jumps, np.nan), np.insert(y, jumps, np.nan)
