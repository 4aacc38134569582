"""The figure of any experiment: the overlaps of w and v in each view, simulated and predicted."""

import textwrap
from itertools import islice, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cospike.model.spec import Array
from cospike.plotting import grids, panels, style
from cospike.study.grid import Sweep, cell_name
from cospike.study.results import Tables

MARKS = ["algorithmic", "information", "spinodal", "amp"]
MOST_ROWS, MOST_ESTIMATORS = 6, 3
"""Of the summary of a grid."""


def shape(results: Tables) -> tuple[int, int]:
    """The rows and the columns of panels."""
    if _heat_axis(results):
        return min(len(_maps(results)), MOST_ROWS), len(_mapped(results))
    views = _views(results)[: MOST_ROWS if results.experiment.grid else None]
    return len(views), 2 + bool(results.experiment.model.outcome)


def draw(figure: Figure, results: Tables, heading: str = "") -> Array:
    """Returns the axes."""
    rows, columns = shape(results)
    figure.set_size_inches(style.PAGE_WIDTH, 1.3 + 2.2 * rows)
    axes = figure.subplots(rows, columns, squeeze=False)
    draw_panels(axes, results)
    remarks, wanted = results.remarks(), len(_maps(results) if _heat_axis(results) else _views(results))
    remarks = remarks[:MOST_ROWS] + [f"And {len(remarks) - MOST_ROWS} more remarks."] * (len(remarks) > MOST_ROWS)
    remarks += [f"The first {rows} of {wanted} rows of panels."] * (rows < wanted)
    figure.suptitle("\n".join(filter(None, [heading, *(textwrap.fill(remark, 100) for remark in remarks)])), fontsize=9)
    style.legend(figure, rows=3)
    return axes


def draw_panels(axes: Array, results: Tables) -> None:
    if _heat_axis(results):
        _heat_maps(axes, results)
        return
    for view, row in zip(_views(results), axes):
        for panel, quantity in zip(row, ("cs2_w", "cs2_v")):
            _sweep(panel, results, quantity, view)
            style.title(panel, "", f"view {view}")
    for panel in axes[1:, 2:].flat:  # the outcome belongs to no view
        panel.set_axis_off()
    for panel in axes[0, 2:]:
        _sweep(panel, results, "r2_outcome", None)
        style.title(panel, "", "new samples")


def _sweep(axes: Axes, results: Tables, quantity: str, view: str | None) -> None:
    if results.experiment.grid:
        grids.curves(axes, results, quantity, view)
        return
    found = results.thresholds
    usual = [found[name] for name in MARKS if name in found]
    ends = [name for name in ("hard_start", "hard_end") if name in found]
    hard = [name for name in ends if not np.isclose(found[name], usual, 1e-4).any()]
    panels.transition(axes, results, quantity, MARKS + hard, view)


def _views(results: Tables) -> list[str]:
    return list(
        dict.fromkeys(view for cell in results.experiment.cells.values() for view in cell.experiment.model.views)
    )


def _heat_axis(results: Tables) -> Sweep | None:
    """The parameter that spans a plane with the sweep, if there is one."""
    sweep = results.experiment.sweep
    parameters = [axis for axis in grids.varying(results) if isinstance(axis, Sweep) and axis.is_of_the_model]
    return parameters[0] if parameters and sweep.is_of_the_model and len(sweep.values) > 1 else None


def _maps(results: Tables) -> list[tuple[dict[str, Any], str]]:
    """A row of heat maps for each view, at each place on the other axes."""
    others = [axis for axis in grids.varying(results) if axis != _heat_axis(results)]
    places = [dict(zip((axis.column for axis in others), levels)) for levels in product(*(x.levels for x in others))]
    return [(place, view) for place in places for view in _views(results.at(**place))]


def _mapped(results: Tables) -> dict[str, str]:
    """The title of each column of heat maps, by its method or estimator."""
    experiment = results.experiment
    simulated = {name: f"{style.look(name, experiment).label}, simulated" for name in experiment.estimators}
    return {"bayes": "Bayes limit"} | (dict(islice(simulated.items(), MOST_ESTIMATORS)) or {"amp": "AMP"})


def _heat_maps(axes: Array, results: Tables) -> None:
    for (place, view), row in zip(_maps(results), axes):
        part = results.at(**place)
        for panel, (name, title) in zip(row, _mapped(results).items()):
            mesh = grids.phase_diagram(panel, part, "cs2_w", name, view=view)
            panel.set_title(f"{title}\n{', '.join(filter(None, [f'view {view}', cell_name(place)]))}")
        for panel in row[1:]:
            panel.set_ylabel("")
        row[-1].figure.colorbar(mesh, ax=row[-1], label=panels.QUANTITIES["cs2_w"])
