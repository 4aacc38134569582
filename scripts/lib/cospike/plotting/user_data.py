"""The plots of `cospike fit` and `cospike plan`. Names from users' files are drawn as plain text."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cospike.model.spec import Array
from cospike.plotting import style
from cospike.plotting.style import BLACK, BLUE, GREY, PAGE_WIDTH, RED, SKY


def plain(name: str) -> str:
    """Short, and safe from being read as mathematics."""
    return (name if len(name) <= 28 else f"{name[:27]}\u2026").replace("$", r"\$")


def scores(names: Sequence[str], means: Array, deviations: Array) -> Figure:
    """Each view's scores (samples x views) against the first's, with one typical posterior deviation."""
    figure = Figure((min(PAGE_WIDTH, 3.2 * (len(names) - 1)), 3.0))
    for z, axes in enumerate(figure.subplots(1, len(names) - 1, squeeze=False)[0], start=1):
        axes.scatter(means[:, 0], means[:, z], s=9, color=BLUE, alpha=min(0.8, 20 / len(means) ** 0.5), linewidths=0)
        typical = np.median(deviations, axis=0)
        axes.errorbar(0, 0, typical[z], typical[0], color=RED, linewidth=1)
        axes.set(xlabel=plain(names[0]), ylabel=plain(names[z]))
    return figure


def place_on_phase_diagram(labels: Sequence[str], boundary: Array, place: Array) -> Figure:
    """`boundary` (points x 2) is the threshold in the plane of two effective SNRs, from the x axis to the y axis."""
    figure = Figure((3.2, 3.0))
    axes = figure.subplots()
    top = max(3.0, 4 * place.max())
    axes.fill([*boundary[:, 0], 0, top, top], [*boundary[:, 1], top, top, 0], color=SKY, alpha=0.3, linewidth=0)
    axes.plot(*boundary.T, color=BLUE)
    for draw in (axes.axvline, axes.axhline):
        draw(1, color=BLACK, linestyle="--", linewidth=0.7)
    axes.plot(*place, "*", color=RED, markersize=12, clip_on=False)
    for scale in (axes.set_xscale, axes.set_yscale):
        scale("symlog", linthresh=1)
    axes.set(xlim=(0, top), ylim=(0, top), xlabel=f"SNR of {plain(labels[0])}", ylabel=f"SNR of {plain(labels[1])}")
    return figure


def plan(curves: pd.DataFrame, target: float, present: int | None) -> Figure:
    views = curves.view.unique()
    figure = Figure((PAGE_WIDTH, 0.7 + 2.3 * len(views)))
    for view, row in zip(views, figure.subplots(len(views), 2, squeeze=False)):
        for axes, quantity, what in zip(row, ("accuracy", "loading_accuracy"), ("scores", "loadings")):
            for method, curve in curves[curves.view == view].groupby("method", sort=False):
                label, color, marker = style.look(method)
                look = {"label": label, "color": color, "marker": marker, "markevery": 0.12, "fillstyle": "none"}
                axes.plot(curve.samples, curve[quantity], **look)
            axes.axhline(target, color=GREY, linestyle=":", linewidth=0.8, label="target")
            if present:
                axes.axvline(present, color=BLACK, linestyle="--", linewidth=0.8, label="your study")
            axes.set(xscale="log", ylim=(-0.03, 1.03), xlabel="samples", ylabel=f"accuracy of the {what}")
            axes.set_title(f"view {plain(view)}")
    style.legend(figure)
    return figure
