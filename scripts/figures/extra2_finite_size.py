"""Extra 2: AMP's transition is rounded over a window of d^(-1/3)."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from cospike.estimators.registry import Look
from cospike.plotting import panels, style
from cospike.study.results import Results

READS = ["sizes"]
CAPTION = """AMP at the transition for four sizes, with standard errors: **a** as simulated; **b** with both axes
magnified by the cube root of d; **c** at the threshold itself."""
LOOKS = [(style.SKY, "o"), (style.GREEN, "s"), (style.ORANGE, "^"), (style.BLACK, "D")]


def draw(results: Path) -> Figure:
    figure = Figure((style.PAGE_WIDTH, 3.2))
    a, b, c = figure.subplots(1, 3)
    series = [cell for _, cell in Results(results / "sizes").cells]
    threshold = series[0].thresholds["algorithmic"]
    a.plot(panels.select(series[0].curves, "amp", "cs2_w"), color=style.BLUE, label="state evolution")
    at_threshold = {}
    for one, (color, marker) in zip(series, LOOKS):
        d = one.experiment.samples or 0
        zoom = np.cbrt(d)
        runs = one.simulation.groupby(["value", "replicate"]).cs2_w.mean().groupby("value")
        mean, error = runs.mean(), runs.sem()
        look = Look(f"$d$ = {d:,} ({one.experiment.replicates} runs)", color, marker)._asdict()
        points = {"linestyle": "", "fillstyle": "none", "markersize": 4, "elinewidth": 0.7, **look}
        a.errorbar(mean.index, mean, error, **points)
        b.errorbar(zoom * np.log(mean.index / threshold), zoom * mean, zoom * error, **points)
        centre = mean.index[np.abs(mean.index - threshold).argmin()]
        c.errorbar(d, mean[centre], error[centre], **points)
        at_threshold[d] = zoom * mean[centre]
    limit = panels.select(series[-1].curves, "amp", "cs2_w")
    b.plot(zoom * np.log(limit.index / threshold), zoom * limit, color=style.BLUE)
    sizes = np.array(list(at_threshold))
    law = np.mean(list(at_threshold.values())) / np.cbrt(sizes)
    c.plot(sizes, law, "--", color=style.GREY, linewidth=0.9, label=r"$\propto d^{-1/3}$")

    panels.thresholds(a, {"algorithmic": threshold})
    panels.thresholds(b, {"algorithmic": 0})
    overlap = panels.QUANTITIES["cs2_w"]
    a.set(xlabel=style.PARAMETERS["sigma"], ylabel=overlap)
    b.set(xlabel=r"$d^{1/3}\,\log(\sigma_\xi / \theta_\mathrm{alg})$", ylabel=rf"$d^{{1/3}}$ {overlap}")
    c.set(xlabel="samples $d$", ylabel=overlap, xscale="log", yscale="log", ylim=(0.005, 0.15))
    for axes, letter, text in ((a, "a", "AMP"), (b, "b", "rescaled"), (c, "c", "at the threshold")):
        style.title(axes, letter, text, pad=style.ABOVE_THRESHOLDS)
    style.legend(figure)
    return figure


if __name__ == "__main__":
    style.render(draw)
