"""The plots of `cospike fit` and `cospike plan`. Names from users' files are drawn as plain text."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cospike.model.spec import Array
from cospike.plotting import style
from cospike.plotting.style import BLACK, BLUE, GREY, PAGE_WIDTH, RED, SKY

MOST_POINTS = 5000
GROUP_COLOURS = [BLUE, style.ORANGE, style.GREEN, style.PURPLE, SKY, RED, BLACK, style.BROWN, "#F0E442", "#6A3D9A"]
UNKNOWN = "#BBBBBB"


class Colouring(NamedTuple):
    name: str
    values: pd.Series
    is_groups: bool


class Picture(Figure):
    """A figure that a notebook shows by itself, though pyplot does not know it."""

    def _repr_png_(self) -> bytes:
        return style.png(lambda: self, dpi=130)


def plain(name: str, most: int = 28) -> str:
    """Short, and safe from being read as mathematics. Names of a series differ at their ends, so the middle goes."""
    return (name if len(name) <= most else f"{name[: most // 2]}\u2026{name[1 - most // 2 :]}").replace("$", r"\$")


def scores(names: Sequence[str], columns: Sequence[Array], colouring: Colouring | None) -> Figure:
    """Two columns of scores against each other. A single one goes against the label, or else into a histogram."""
    figure = Picture((4.4 if colouring else 3.2, 2.7))
    axes = figure.subplots()
    axes.set(xlabel=plain(names[0]), ylabel=plain(names[1]) if names[1:] else "")
    shown = np.random.default_rng(0).permutation(len(columns[0]))[:MOST_POINTS]  # so that no group hides another
    points = [column[shown] for column in columns]
    dots = {"s": np.clip(3000 / len(shown), 2, 16), "alpha": np.clip(40 / len(shown) ** 0.5, 0.4, 0.9), "linewidths": 0}
    if colouring:
        draw = _by_group if colouring.is_groups else _by_measurement
        draw(axes, points, colouring.values.iloc[shown], plain(colouring.name, 18), dots)
    elif len(points) > 1:
        axes.scatter(*points, color=BLUE, **dots)
    else:
        axes.hist(columns[0], bins=min(60, 5 + len(columns[0]) // 8), color=BLUE)
        axes.set_ylabel("samples")
    return figure


def _by_measurement(axes: Axes, points: list[Array], label: pd.Series, name: str, dots: dict[str, Any]) -> None:
    x, y = [*points, label][:2]
    shades = colormaps["viridis"].with_extremes(bad=UNKNOWN)
    axes.figure.colorbar(axes.scatter(x, y, c=label, cmap=shades, plotnonfinite=True, **dots), label=name)


def _by_group(axes: Axes, points: list[Array], label: pd.Series, name: str, dots: dict[str, Any]) -> None:
    """The largest groups get a colour each."""
    groups = sorted(label.value_counts().index[: len(GROUP_COLOURS)])
    codes = pd.Index(groups).get_indexer(label)
    strips = np.random.default_rng(0).uniform(-0.3, 0.3, len(codes)) - codes % (len(groups) + 1)
    x, y = [*points, strips][:2]
    axes.scatter(x, y, c=np.array([*GROUP_COLOURS, UNKNOWN])[codes], **dots)
    if len(points) == 1:
        axes.set_yticks([])
    entries = [(colour, plain(group, 18)) for colour, group in zip(GROUP_COLOURS, groups)]
    if codes.min() < 0:
        entries.append((UNKNOWN, "other or unknown"))
    handles = [Line2D([], [], color=colour, marker="o", linestyle="") for colour, _ in entries]
    axes.figure.legend(handles, [text for _, text in entries], loc="outside right center", title=name)


def held_out_classes(classes: Sequence[str], counts: Array) -> Figure:
    """How often each true class, in the rows, was predicted as each class."""
    side = min(0.36 * len(classes), 5)
    figure = Picture((2.0 + side, 1.6 + side))
    axes = figure.subplots()
    shares = counts / counts.sum(axis=1, keepdims=True).clip(1)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    names = [plain(name, 16) for name in classes]
    size = min(8, 200 / len(classes))
    axes.set_xticks(range(len(names)), names, rotation=40, ha="right", rotation_mode="anchor", fontsize=size)
    axes.set_yticks(range(len(names)), names, fontsize=size)
    for row, column in np.argwhere(counts):
        colour = "white" if shares[row, column] > 0.6 else BLACK
        axes.text(column, row, str(counts[row, column]), ha="center", va="center", color=colour, fontsize=size)
    axes.set(xlabel="predicted, held out", ylabel="true")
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
