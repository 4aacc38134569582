"""Extra 2: AMP's transition sharpens as d^(-1/3)."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cospike.plotting import panels, style
from cospike.study.results import Results

LOOKS = [(style.SKY, "o"), (style.GREEN, "s"), (style.ORANGE, "^"), (style.BLACK, "D")]


def draw(results: Path) -> Figure:
    figure = Figure((style.PAGE_WIDTH, 3.2))
    a, b = figure.subplots(1, 2)
    series = [Results(results / f"size_{k}") for k in range(1, 5)]
    threshold = series[0].thresholds["algorithmic"]
    a.plot(panels.select(series[0].curves, "amp", "cs2_w"), color=style.BLUE, label="state evolution")
    for one, (color, marker) in zip(series, LOOKS):
        d, count = one.experiment.samples or 0, one.experiment.replicates
        look = {"color": color, "marker": marker, "label": f"$d$ = {d:,} ({count} run{'s' * (count > 1)})"}

        def rescaled(curve: pd.Series, zoom: float = float(np.cbrt(d))) -> pd.Series:
            return (zoom * curve).set_axis((curve.index / threshold - 1) * zoom)

        runs = panels.select(one.simulation, "amp", "cs2_w")
        panels.markers(a, runs, "amp", markersize=4, **look)
        panels.markers(b, rescaled(runs), "amp", markersize=4, **look)
        b.plot(rescaled(panels.select(one.curves, "amp", "cs2_w")), color=color, linewidth=0.6)
    a.axvline(threshold, linewidth=1, **style.THRESHOLDS["algorithmic"])
    b.axvline(0, linewidth=1, **style.THRESHOLDS["algorithmic"])
    a.set(xlabel=style.PARAMETERS["sigma"], ylabel=panels.QUANTITIES["cs2_w"])
    b.set(xlabel=r"$d^{1/3}\,(\sigma_\xi / \theta_\mathrm{alg} - 1)$", ylabel=r"$d^{1/3}\,\mathrm{CS}^2_w$")
    style.title(a, "a", "AMP")
    style.title(b, "b", "rescaled")
    style.legend(figure, columns=3)
    return figure


if __name__ == "__main__":
    style.render(draw)
