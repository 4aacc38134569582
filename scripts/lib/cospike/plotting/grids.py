"""The panels of an experiment with a grid: a heat map over two parameters, and a curve for each cell."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import LinearSegmentedColormap

from cospike.errors import InputError
from cospike.estimators.registry import Look
from cospike.plotting import panels, style
from cospike.study.grid import Cases, Sweep
from cospike.study.results import Tables

COLOURS = (style.BLUE, style.ORANGE, style.GREEN, style.BLACK, style.RED, style.SKY, style.PURPLE, style.BROWN)
LINES = ("-", "--", ":", "-.")
SHADES = LinearSegmentedColormap.from_list("accuracy", ["white", style.SKY, style.BLUE])
MARKS = ("algorithmic", "information", "spinodal", "amp", "pls_svd", "cca")


def varying(results: Tables) -> list[Sweep | Cases]:
    return [axis for axis in results.experiment.grid if len(axis.levels) > 1]


def phase_diagram(
    axes: Axes,
    results: Tables,
    quantity: str,
    name: str = "bayes",
    marks: Sequence[str] = MARKS,
    view: str | None = None,
) -> QuadMesh:
    """Draw a heat map over the sweep and a grid's parameter, with the threshold curves and the hard phase.

    Parameters
    ----------
    axes : matplotlib.axes.Axes
        The panel.
    results : Results or Simulation
        An experiment whose grid varies one parameter. Hold any other axis with ``results.at``.
    quantity : str
        A column of the tables, or ``product``.
    name : str, default "bayes"
        One of the experiment's estimators for its mean, or else a method of the theory.
    marks : list of str, optional
        The thresholds that get a curve.
    view : str, optional
        By default, the first.

    Returns
    -------
    matplotlib.collections.QuadMesh
        For a colour bar.

    Examples
    --------
    >>> grids.phase_diagram(Figure().subplots(), diagram, "cs2_w").get_array().shape
    (2, 3)
    """
    match varying(results):
        case [Sweep() as axis]:
            cells = {place[axis.column]: cell for place, cell in results.cells}
        case _:
            raise InputError("a phase diagram needs a grid that varies one parameter; hold others with results.at(...)")
    rows = {}
    for level, cell in sorted(cells.items()):
        table = cell.simulation if name in cell.experiment.estimators else cell.theory
        rows[level] = panels.select(table, name, quantity, view).groupby("value").mean()
    heat, sweep = pd.DataFrame(rows).T, results.experiment.sweep
    limits = (0, 1) if quantity in ("cs2_w", "cs2_v", "product", "mmse") else (None, None)
    x, y = _edges(heat.columns, panels.scale_of(sweep)), _edges(heat.index, panels.scale_of(axis))
    mesh = axes.pcolormesh(x, y, heat, cmap=SHADES, vmin=limits[0], vmax=limits[1], rasterized=True)

    found = pd.DataFrame({level: dict(cells[level].thresholds) for level in heat.index}, columns=heat.index).T
    for mark in [mark for mark in marks if mark in found]:
        look = style.look(mark)
        line = style.THRESHOLDS.get(mark) or {"label": look.label, "color": style.GREY, "linestyle": ":"}
        axes.plot(found[mark], found.index, linewidth=1.3, **line)
    hard = found.reindex(columns=["hard_start", "hard_end"])
    if (is_hard := hard.notna().any(axis=1)).any():
        ends = hard.fillna({"hard_start": x[0], "hard_end": x[-1]})
        look_of_hard = {"facecolor": "none", "edgecolor": style.RED, "hatch": "////", "linewidth": 0}
        if "algorithmic" in found:  # it closes at the threshold of the next level that has none
            ends = ends.where(is_hard, found.algorithmic, axis=0)
        axes.fill_betweenx(ends.index, ends.hard_start, ends.hard_end, label="hard phase", **look_of_hard)  # type: ignore[arg-type]
    axes.set(xscale=panels.scale_of(sweep), yscale=panels.scale_of(axis), xlim=x[[0, -1]], ylim=y[[0, -1]])
    axes.set(xlabel=panels.label_of(sweep), ylabel=panels.label_of(axis))
    return mesh


def curves(axes: Axes, results: Tables, quantity: str, view: str | None = None, estimators: Sequence[str] = ()) -> None:
    """Draw each cell of a grid in a colour of its own: the simulations as markers, on their theory.

    Parameters
    ----------
    axes : matplotlib.axes.Axes
        The panel.
    results : Results or Simulation
        An experiment with a grid.
    quantity : str
        A column of the tables, or ``product``.
    view : str, optional
        By default, each cell's first.
    estimators : list of str, optional
        By default, all. Without any, the lines are the Bayes limit.

    Examples
    --------
    >>> grids.curves(Figure().subplots(), diagram, "cs2_v")
    """
    cells, columns = results.cells, [axis.column for axis in varying(results)]
    colours = COLOURS if len(cells) <= len(COLOURS) else colormaps["viridis"](np.linspace(0, 0.9, len(cells)))
    every = dict.fromkeys(name for _, cell in cells for name in cell.experiment.estimators)
    lines = dict(zip(estimators or every or ["bayes"], LINES * (1 + len(every))))
    for k, ((place, cell), colour) in enumerate(zip(cells, colours)):
        if k % (1 + (len(cells) - 1) // len(COLOURS)) == 0:
            label = ", ".join(str(place[one]) if one == "case" else f"{one} = {place[one]:g}" for one in columns)
            axes.plot([], color=colour, linewidth=4, label=label or None)
        for name, linestyle in lines.items():
            method = cell.experiment.theory_of(name) if every else name
            limit = panels.select(cell.curves, method or "", quantity, view)
            axes.plot(*panels.broken_at_jumps(limit), color=colour, linestyle=linestyle, linewidth=0.9)
            if (runs := panels.select(cell.simulation, name, quantity, view)).notna().any():
                panels.markers(axes, runs, Look("", colour, style.look(name, cell.experiment).marker))
    for name, linestyle in lines.items():
        owner = next((cell.experiment for _, cell in cells if name in cell.experiment.estimators), None)
        label, _, marker = style.look(name, owner) if owner else Look("Bayes limit", "", "")
        axes.plot(
            [], color=style.GREY, linestyle=linestyle, linewidth=0.9, marker=marker, fillstyle="none", label=label
        )
    sweep = results.experiment.sweep
    axes.set(
        xscale=panels.scale_of(sweep), xlabel=panels.label_of(sweep), ylabel=panels.QUANTITIES.get(quantity, quantity)
    )


def _edges(centres: Sequence[float], scale: str) -> np.ndarray:
    """Of the cells around these values, which end at the outer ones."""
    x = np.asarray(centres, float)
    middles = np.sqrt(x[1:] * x[:-1]) if scale == "log" else (x[1:] + x[:-1]) / 2
    return np.r_[x[0], middles, x[-1]]
