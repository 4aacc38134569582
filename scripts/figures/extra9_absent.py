"""Extra 9: samples that lack a view, and how many should have both."""

from pathlib import Path

from matplotlib.figure import Figure

from cospike.estimators.registry import Look
from cospike.plotting import panels, style
from cospike.study.results import Results, read_table

READS = ["extra9_absent", "tables/paired_share.csv"]
CAPTION = """Every sample has view X, and some also view Y. **a** AMP on its state evolution, for a fixed number of
samples. **b** The Bayes limit for a fixed number of measurements; the stars mark the best mean of the two views."""
LOOKS = {"X": Look("view X", style.BLUE, "o"), "Y": Look("view Y", style.ORANGE, "s")}


def draw(results: Path) -> Figure:
    figure = Figure((style.COLUMN_WIDTH, 5.4))
    a, b = figure.subplots(2, 1)
    sweep = Results(results / "extra9_absent")
    for view, look in LOOKS.items():
        limit, runs = (panels.select(table, "amp", "cs2_w", view) for table in (sweep.curves, sweep.simulation))
        a.plot(limit.rename(lambda absent: 1 - absent), color=look.color, linewidth=1)
        panels.markers(a, runs.rename(lambda absent: 1 - absent), look, markersize=4)
    style.title(a, "a", "fixed number of samples")

    table = read_table(results / "tables/paired_share.csv")
    for (correlation, rows), linestyle in zip(table.groupby("correlation"), ("--", "-")):
        accuracy = rows.pivot(index="paired", columns="view", values="cs2_w")
        for view, look in LOOKS.items():
            b.plot(accuracy[view], color=look.color, linestyle=linestyle, linewidth=1)
        mean = accuracy.mean(axis=1)
        b.plot(mean, color=style.BLACK, linestyle=linestyle, linewidth=1, label=rf"mean, $\hat c_v = {correlation:g}$")
        b.plot(mean.idxmax(), mean.max(), "*", color=style.BLACK, markersize=8, clip_on=False)
    style.title(b, "b", "fixed number of measurements")
    for axes in (a, b):
        axes.set(xlabel="share of samples with both views", ylabel=panels.QUANTITIES["cs2_w"], xlim=(0, 1.03))
        axes.set_ylim(bottom=0)
    style.legend(figure)
    return figure


if __name__ == "__main__":
    style.render(draw)
