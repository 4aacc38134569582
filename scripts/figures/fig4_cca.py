"""Fig. 4: CCA and PLS against the Bayes limit."""

from pathlib import Path

from matplotlib.figure import Figure

from cospike.plotting import panels, style
from cospike.study.results import Results

READS = ["cca_noise", "cca_aspect"]
CAPTION = """CCA and PLS against the Bayes limit: **a** over the noise; **b** over the number of samples per feature."""


def draw(results: Path) -> Figure:
    figure = Figure((style.PAGE_WIDTH, 3.2))
    a, b = figure.subplots(1, 2)
    for axes, letter, name in ((a, "a", "cca_noise"), (b, "b", "cca_aspect")):
        panels.transition(axes, Results(results / name), "product", ["information", "cca"])
        style.title(axes, letter)
    style.legend(figure)
    return figure


if __name__ == "__main__":
    style.render(draw)
