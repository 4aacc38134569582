"""Extra 8: views on a graph."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from cospike.plotting import panels, style
from cospike.study.results import Results, read_table

READS = ["chain", "tables/graph_thresholds.csv"]
CAPTION = """Views on a graph. **a** AMP's threshold for equal views on a chain, a star and a complete graph. **b** One
strong view at the head of a chain lifts views that are too weak alone: AMP on its state evolution."""
GRAPHS = {"complete": (style.BLACK, "o"), "star": (style.RED, "*"), "chain": (style.BLUE, "s")}
LOOKS = [(style.SKY, "o"), (style.GREEN, "s"), (style.ORANGE, "^")]


def draw(results: Path) -> Figure:
    figure = Figure((style.PAGE_WIDTH, 3.2))
    a, b = figure.subplots(1, 2)
    table = read_table(results / "tables/graph_thresholds.csv")
    sigma = table.pivot(index="views", columns="graph", values="sigma")
    for graph, (color, marker) in GRAPHS.items():
        a.plot(sigma[graph], color=color, marker=marker, markersize=3.5, linewidth=0.9)
        a.text(sigma.index[-1] + 0.4, sigma[graph].iloc[-1], graph, color=color, va="center")
    a.set(xlabel="number of views $L$", ylabel=r"threshold $\theta_\mathrm{alg}$", xlim=(0.5, sigma.index[-1] + 3.8))
    a.set_xticks(sigma.index[1::2])
    style.title(a, "a", f"theory, {table.correlation[0]:g} on each edge")

    chain = Results(results / "chain")
    views = list(chain.experiment.model.views)
    distance = np.arange(len(views))
    for value, (color, marker) in zip(chain.experiment.settings, LOOKS):
        theory = chain.theory[(chain.theory.value == value) & (chain.theory.method == "amp")]
        b.plot(distance, theory.cs2_v, color=color, linewidth=1)
        runs = chain.simulation[chain.simulation.value == value]
        by_distance = runs.cs2_v.set_axis(runs.view.map(views.index))
        look = {"color": color, "marker": marker, "markersize": 4, "label": f"AMP, {value:g} on each edge"}
        panels.markers(b, by_distance, style.look("amp"), **look)
    b.set(xlabel="steps from the strong view", ylabel=panels.QUANTITIES["cs2_v"], xticks=distance)
    style.title(b, "b", "a chain: simulation and theory")
    style.legend(figure)
    return figure


if __name__ == "__main__":
    style.render(draw)
