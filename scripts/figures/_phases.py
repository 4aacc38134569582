"""The frame of the phase diagrams, Figs. 2 and S2."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from cospike.plotting import style
from cospike.plotting.style import BLACK, PARAMETERS


def phase_planes(a: Axes, b: Axes, boundary: pd.DataFrame, color: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Draw the thresholds and the line in which the two planes meet. Returns the boundary in each."""
    equal, plane = (boundary[boundary.panel == panel] for panel in "ab")
    correlation = plane.correlation.iloc[0]
    threshold: dict[str, Any] = {"color": color, "label": r"algorithmic threshold $\theta_\mathrm{alg}$"}
    alone: dict[str, Any] = {"color": BLACK, "linestyle": "--", "linewidth": 1, "label": "threshold of one view alone"}
    cut: dict[str, Any] = {"color": BLACK, "linestyle": ":", "linewidth": 1, "label": "intersection of the two planes"}
    a.plot(equal.snr_x, equal.correlation, **threshold)
    b.plot(plane.snr_x, plane.snr_y, **threshold)
    for draw in (a.axvline, b.axvline, b.axhline):
        draw(1, **alone)
    a.axhline(correlation, **cut)
    b.axline((0, 0), slope=1, **cut)
    a.set(xlim=(0, 2), ylim=(0, 1), ylabel=PARAMETERS["correlation"], box_aspect=1)
    a.set_xlabel(r"effective SNR $\tilde\lambda_X = \tilde\lambda_Y$")
    b.set(xlim=(0, 2), ylim=(0, 2), xlabel=r"$\tilde\lambda_X$", ylabel=r"$\tilde\lambda_Y$", box_aspect=1)
    b.set(xticks=a.get_xticks(), yticks=a.get_xticks())
    style.title(a, "a", "equal views")
    style.title(b, "b", rf"$\hat c_v^4 = {correlation**4:.2g}$")
    return equal, plane
