"""Extra 11: noise that is correlated between features, and where that reverses the ranking of PLS and CCA."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure

from cospike.plotting import panels, style
from cospike.study.results import Results, read_table

READS = ["extra11_correlated", "tables/pls_or_cca.csv"]
CAPTION = """Noise whose features i and j correlate at phi^|i - j|. **a, b** Each method on its theory, where it has
one; only AMP is told the covariance. **c** The least strength that PLS finds, divided by the least that CCA finds. The
dotted line is the path of a and b."""
MOST_RATIO = 4


def draw(results: Path) -> Figure:
    figure = Figure((style.PAGE_WIDTH, 5.6))
    axes = figure.subplot_mosaic("aabb;.cc.")
    sweep = Results(results / "extra11_correlated")
    for letter, quantity, title in (("a", "cs2_v", "scores"), ("b", "cs2_w", "loadings")):
        panels.transition(axes[letter], sweep, quantity, marks=[])
        style.title(axes[letter], letter, title)
    draw_phases(axes["c"], results, sweep)
    style.legend(figure)
    return figure


def draw_phases(axes: Axes, results: Path, sweep: Results) -> None:
    table = read_table(results / "tables/pls_or_cca.csv")
    ratios = (table.pls / table.cca).clip(1 / MOST_RATIO, MOST_RATIO)
    ratio = table.assign(ratio=ratios).pivot(index="alpha", columns="autocorrelation", values="ratio")
    shades = LinearSegmentedColormap.from_list("ranking", ["0.65", "white", style.GREEN])
    norm = LogNorm(1 / MOST_RATIO, MOST_RATIO)
    image = axes.pcolormesh(
        ratio.columns, ratio.index, ratio, cmap=shades, norm=norm, shading="gouraud", rasterized=True
    )
    axes.contour(ratio.columns, ratio.index, np.log(ratio), [0], colors=style.BLACK, linewidths=1)
    values = sweep.experiment.sweep.values
    axes.hlines(
        sweep.experiment.model.alpha[0], min(values), max(values), color=style.BLACK, linestyle=":", linewidth=1
    )
    axes.text(0.04, 0.07, "PLS finds the weaker signal", transform=axes.transAxes)
    axes.text(0.96, 0.88, "CCA does", transform=axes.transAxes, ha="right")
    axes.set(yscale="log", xlabel=style.PARAMETERS["autocorrelation"], ylabel=style.PARAMETERS["alpha"])
    bar = axes.figure.colorbar(image, extend="both", label=r"$\theta_\mathrm{PLS} / \theta_\mathrm{CCA}$")
    bar.set_ticks([0.25, 0.5, 1, 2, 4], labels=["1/4", "1/2", "1", "2", "4"])
    bar.minorticks_off()
    style.title(axes, "c", "thresholds")


if __name__ == "__main__":
    style.render(draw)
