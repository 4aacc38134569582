"""Extra 4: the gain from more views."""

from pathlib import Path

from matplotlib.figure import Figure

from cospike.estimators.registry import Look
from cospike.plotting import panels, style
from cospike.study.results import Results, read_table

READS = ["views_1", "views_2", "views_4", "views_8", "tables/gain_from_views.csv"]
CAPTION = """The gain from 1 to 8 equally correlated views: **a** in the threshold; **b** in the overlap."""
LOOKS = {1: (style.SKY, "o"), 2: (style.GREEN, "s"), 4: (style.ORANGE, "^"), 8: (style.BLACK, "D")}


def draw(results: Path) -> Figure:
    figure = Figure((style.PAGE_WIDTH, 3.1))
    a, b = figure.subplots(1, 2)
    for c, rows in read_table(results / "tables/gain_from_views.csv").groupby("correlation"):
        a.plot(rows.views, rows.sigma, ".-", color=style.BLUE, linewidth=1)
        a.text(8.2, rows.sigma.iloc[-1], rf"$\hat c_v = {c:g}$", va="center", fontsize=8)
    a.set(xlabel="number of views $L$", ylabel=r"threshold $\theta_\mathrm{alg}$", xlim=(0.7, 10.6), xticks=range(1, 9))
    for count, (color, marker) in LOOKS.items():
        one = Results(results / f"views_{count}")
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
