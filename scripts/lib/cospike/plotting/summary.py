"""The figure of any experiment: the overlaps of w and v in each view, simulated and predicted."""

import textwrap

import numpy as np
from matplotlib.figure import Figure

from cospike.model.spec import Array
from cospike.plotting import panels, style
from cospike.study.results import Tables

MARKS = ["algorithmic", "information", "spinodal", "amp"]


def grid(results: Tables) -> tuple[int, int]:
    """A row for each view, and a third column if there is an outcome."""
    model = results.experiment.model
    return len(model.views), 2 + bool(model.outcome)


def draw(figure: Figure, results: Tables, heading: str = "") -> Array:
    """Returns the axes."""
    rows, columns = grid(results)
    figure.set_size_inches(style.PAGE_WIDTH, 1.3 + 2.2 * rows)
    axes = figure.subplots(rows, columns, squeeze=False)
    draw_panels(axes, results)
    lines = [heading, *(textwrap.fill(remark, 100) for remark in results.remarks())]
    figure.suptitle("\n".join(filter(None, lines)), fontsize=9)
    style.legend(figure, rows=3)
    return axes


def draw_panels(axes: Array, results: Tables) -> None:
    found = results.thresholds
    usual = [found[name] for name in MARKS if name in found]
    hard = [
        name for name in ("hard_start", "hard_end") if name in found and not np.isclose(found[name], usual, 1e-4).any()
    ]
    for view, row in zip(results.experiment.model.views, axes):
        for panel, quantity in zip(row, ("cs2_w", "cs2_v")):
            panels.transition(panel, results, quantity, MARKS + hard, view)
            style.title(panel, "", f"view {view}")
    for panel in axes[1:, 2:].flat:  # the outcome belongs to no view
        panel.set_axis_off()
    for panel in axes[0, 2:]:
        panels.transition(panel, results, "r2_outcome", MARKS)
        style.title(panel, "", "new samples")
