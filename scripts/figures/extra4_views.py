"""Extra 4: the gain from more views."""

from pathlib import Path

from matplotlib.figure import Figure

from cospike.estimators.registry import Look
from cospike.plotting import panels, style
from cospike.study.results import Results

READS = ["views", "gain_from_views"]
CAPTION = """The gain from 1 to 8 equally correlated views: **a** in the threshold; **b** in the overlap."""
LOOKS = {1: (style.SKY, "o"), 2: (style.GREEN, "s"), 4: (style.ORANGE, "^"), 8: (style.BLACK, "D")}


def draw(results: Path) -> Figure:
    figure = Figure((style.PAGE_WIDTH, 3.1))
    a, b = figure.subplots(1, 2)
    views = Results(results / "views")
    alone = views.at(case="1").thresholds["algorithmic"]
    for c, rows in (
        Results(results / "gain_from_views").thresholds.query("name == 'algorithmic'").groupby("correlation")
    ):
        a.plot([1, *rows.case.astype(int)], [alone, *rows.value], ".-", color=style.BLUE, linewidth=1)
        a.text(8.2, rows.value.iloc[-1], rf"$\hat c_v = {c:g}$", va="center", fontsize=8)
    a.set(xlabel="number of views $L$", ylabel=r"threshold $\theta_\mathrm{alg}$", xlim=(0.7, 10.6), xticks=range(1, 9))
    for count, (color, marker) in LOOKS.items():
        one = views.at(case=str(count))
        b.plot(panels.select(one.curves, "amp", "cs2_w"), color=color, linewidth=1)
        runs = panels.select(one.simulation, "amp", "cs2_w")
        panels.markers(b, runs, Look(f"$L = {count}$", color, marker), markersize=4)
    b.set(xlabel=style.PARAMETERS["sigma"], ylabel=panels.QUANTITIES["cs2_w"])
    style.title(a, "a", "theory")
    style.title(b, "b", rf"AMP on its state evolution, $\hat c_v = {one.experiment.model.latent.correlation[0, 1]:g}$")
    style.legend(figure)
    return figure


if __name__ == "__main__":
    style.render(draw)
