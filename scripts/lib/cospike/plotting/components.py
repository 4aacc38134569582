"""Pictures of a fit's components: their variance, their loadings, and the data behind them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LinearSegmentedColormap, PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from cospike.model.spec import Array
from cospike.plotting.style import BLACK, BLUE, GREY, PAGE_WIDTH, RED, SKY
from cospike.plotting.user_data import UNKNOWN, Picture, plain

ROW_HEIGHT = 0.17
"""In inches, of one line of labels."""
MOST_COMPONENTS_SHOWN, MOST_COLUMNS = 30, 300
COLOUR_LIMIT = 2.5


class Loadings(NamedTuple):
    """Of one view's top features, in standard deviations of each."""

    view: str
    features: list[str]
    values: Array
    errors: Array


class Block(NamedTuple):
    """One view's standardised values, features x samples."""

    view: str
    features: list[str]
    values: Array


def variance(views: Sequence[str], explained: Array, shared: Array) -> Figure:
    """Components x views, with the share of each view's variance in its cell."""
    total, explained = len(explained), explained[:MOST_COMPONENTS_SHOWN]
    names = [plain(view, 22) for view in views]
    is_slanted = max(map(len, names)) > 9
    height = 1.0 + 0.7 * is_slanted + 1.3 * ROW_HEIGHT * max(len(explained), 3)
    figure = Picture((max(1.9 + 0.65 * len(views), 3.4), height))
    axes = figure.subplots()
    shades = LinearSegmentedColormap.from_list("variance", ["white", SKY])
    image = axes.imshow(explained, cmap=shades, norm=PowerNorm(0.6, 0, max(explained.max(), 0.01)), aspect="auto")
    for k, z in np.argwhere(explained > 0):
        text = f"{explained[k, z]:.1%}" + (" \u25cf" if shared[k, z] else "")
        axes.text(z, k, text, ha="center", va="center", fontsize=8)
    slant: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if is_slanted else {}
    axes.set_xticks(range(len(views)), names, **slant)
    axes.set_yticks(range(len(explained)), map(str, range(1, len(explained) + 1)))
    axes.set_ylabel("component" if total == len(explained) else f"component ({len(explained)} of {total})")
    axes.set_title("variance explained (\u25cf shared)")
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    figure.colorbar(image, format=PercentFormatter(1, 0), ticks=MaxNLocator(3), aspect=8 * height)
    return figure


def loadings(panels: Sequence[Loadings], title: str) -> Figure:
    """A panel of bars for each view, with two standard deviations to either side."""
    columns = min(len(panels), 2)
    rows, most = math.ceil(len(panels) / columns), max(len(panel.features) for panel in panels)
    figure = Picture((PAGE_WIDTH / 2 * columns + 0.3, 0.6 + rows * (0.5 + ROW_HEIGHT * most)))
    grid = figure.subplots(rows, columns, squeeze=False).ravel()
    reach = 1.05 * max((np.abs(panel.values) + 2 * panel.errors).max() for panel in panels)
    for axes, (view, features, values, errors) in zip(grid, panels):
        places = np.arange(len(features))
        colours = np.where(values > 0, RED, BLUE)
        axes.barh(places, values, 0.7, xerr=2 * errors, color=colours, error_kw={"ecolor": BLACK, "elinewidth": 0.7})
        axes.set_yticks(places, [plain(name, 24) for name in features])
        axes.axvline(0, color=GREY, linewidth=0.7)
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.set_title(plain(view, 36), loc="right")
        axes.set(xlim=(-reach, reach), ylim=(most - 0.4, -0.6))
    for axes in grid[len(panels) :]:
        axes.remove()
    figure.supxlabel(f"loading on {title}, in standard deviations of the feature", fontsize=9)
    return figure


def heatmap(blocks: Sequence[Block], scores: Array, title: str) -> Figure:
    """The samples must be in the order of their `scores`. Many samples are averaged with their neighbours."""
    sizes = [len(block.features) for block in blocks]
    figure = Picture((PAGE_WIDTH, 1.3 + ROW_HEIGHT * sum(sizes) + 0.25 * len(blocks)))
    top, *rows = figure.subplots(len(blocks) + 1, sharex=True, height_ratios=[4, *sizes])
    top.plot(np.arange(len(scores)) + 0.5, scores, color=BLACK)
    top.set_ylabel("score")
    shades = colormaps["RdBu_r"].with_extremes(bad=UNKNOWN)
    look = {"cmap": shades, "vmin": -COLOUR_LIMIT, "vmax": COLOUR_LIMIT, "aspect": "auto", "interpolation": "nearest"}
    for axes, (view, features, values) in zip(rows, blocks):
        image = axes.imshow(_binned(values), extent=(0, len(scores), len(features) - 0.5, -0.5), **look)
        axes.set_yticks(range(len(features)), [plain(name) for name in features])
        axes.set_title(plain(view, 60), loc="left", pad=3)
        axes.spines[:].set_visible(False)
        axes.tick_params(length=0)
    averaged = ", averaged with their neighbours" if len(scores) > MOST_COLUMNS else ""
    rows[-1].set_xlabel(f"samples in the order of {title}{averaged}")
    missing = " (grey: missing)" if any(np.isnan(_binned(block.values)).any() for block in blocks) else ""
    figure.colorbar(image, ax=rows, label=f"standard deviations{missing}", shrink=min(1, 12 / sum(sizes)), pad=0.02)
    return figure


def _binned(values: Array) -> Array:
    """At most so many columns, each the mean of the cells that were seen."""
    starts = np.unique(np.linspace(0, values.shape[1], MOST_COLUMNS, endpoint=False).astype(int))
    counts = np.add.reduceat(~np.isnan(values), starts, axis=1, dtype=float)
    return np.add.reduceat(np.nan_to_num(values), starts, axis=1) / np.where(counts > 0, counts, np.nan)
