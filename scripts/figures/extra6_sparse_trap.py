"""Extra 6: how often sparse AMP finds the signal, from each of its starts."""

from pathlib import Path

from matplotlib.figure import Figure

from cospike.plotting import panels, style
from cospike.study.results import Results

READS = ["trap_small", "trap_large"]
CAPTION = """The share of draws in which sparse AMP recovers w, from its two uninformed starts and at two sizes. Bars
are Wilson intervals of one standard error."""
STARTS = {"amp": ("Nishimori start", style.ORANGE, "o", -1), "amp_spectral": ("spectral start", style.BROWN, "s", 1)}


def draw(results: Path) -> Figure:
    figure = Figure((style.PAGE_WIDTH, 3.0))
    for axes, letter, name in zip(figure.subplots(1, 2, sharey=True), "ab", READS):
        one = Results(results / name)
        for estimator, (label, color, marker, side) in STARTS.items():
            share = one.share_recovered(estimator)
            errors = [share.share - share.low, share.high - share.share]
            look = {"color": color, "marker": marker, "fillstyle": "none", "linewidth": 0.7, "label": label}
            axes.errorbar(share.index + side * 0.001, share.share, errors, **look)
        panels.thresholds(axes, {"algorithmic": one.thresholds["algorithmic"]})
        axes.set(xlabel=style.PARAMETERS["sigma"], ylim=(-0.03, 1.03))
        style.title(axes, letter, f"$d$ = {one.experiment.samples:,}, {one.experiment.replicates} draws a point")
    figure.axes[0].set_ylabel("share of draws recovered")
    style.legend(figure)
    return figure


if __name__ == "__main__":
    style.render(draw)
