"""Fig. 1: the factor graph, with one branch for each view."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from cospike.plotting import style
from cospike.plotting.style import BLACK, BLUE, RED
from cospike.study.results import Results

READS = ["gaussian/experiment.json"]
CAPTION = """The factor graph. Circles are variables, squares are factors, and arrows are the messages of belief
propagation."""


def draw(results: Path) -> Figure:
    figure = Figure((style.PAGE_WIDTH, 2.1))
    axes = figure.subplots()
    axes.set(xlim=(-3.45, 3.45), ylim=(-0.65, 1.35), aspect="equal")
    axes.set_axis_off()

    def node(x: float, y: float, label: str, shape: str) -> None:
        fill = "white" if shape == "o" else "0.88"
        axes.plot(x, y, shape, color=BLACK, markerfacecolor=fill, markersize=42 if shape == "o" else 32)
        axes.text(x, y, label, ha="center", va="center", fontsize=11)

    def message(start: float, stop: float, y: float, label: str, color: str) -> None:
        tail, head = (start + stop) / 2 + np.sign(stop - start) * np.array([-0.24, 0.24])
        axes.annotate("", (head, y), (tail, y), arrowprops={"arrowstyle": "-|>", "color": color})
        axes.text((start + stop) / 2, 2.6 * y, label, ha="center", va="center", color=color, fontsize=10)

    names = list(Results(results / "gaussian").experiment.model.views)
    for side, z in zip((-1, 1), names):
        channel, w = 1.5 * side, 3 * side
        axes.plot([0, w, w], [0, 0, 1], color=BLACK, linewidth=1, zorder=0)
        node(channel, 0, rf"$P^{z}_\mathrm{{out}}$", "s")
        node(w, 0, f"$w^{z}_i$", "o")
        node(w, 1, f"$P^{z}_w$", "s")
        axes.text(channel, -0.45, f"${z}_{{ij}}$", ha="center", va="center", fontsize=10)
        message(w, channel, 0.15, rf"$m^{z}_{{i \to ij}}$", BLUE)
        message(channel, w, -0.15, rf"$\tilde m^{z}_{{ij \to i}}$", BLUE)
        message(0, channel, 0.15, rf"$n^{z}_{{j \to ij}}$", RED)
        message(channel, 0, -0.15, rf"$\tilde n^{z}_{{ij \to j}}$", RED)
    axes.plot([0, 0], [0, 1], color=BLACK, linewidth=1, zorder=0)
    node(0, 0, f"$v^{names[0]}_j, v^{names[1]}_j$", "o")
    node(0, 1, "$P_v$", "s")
    return figure


if __name__ == "__main__":
    style.render(draw)
