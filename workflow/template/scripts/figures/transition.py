from pathlib import Path

from matplotlib.figure import Figure

from cospike.plotting import panels, style
from cospike.study.results import Results

READS = ["bumps"]
CAPTION = "The accuracy of the loadings over the noise. Markers are simulations, and lines are the theory."


def draw(results: Path) -> Figure:
    figure = Figure((style.COLUMN_WIDTH, 3.2))
    panels.transition(figure.subplots(), Results(results / "bumps"), "cs2_w", marks=["algorithmic"])
    style.legend(figure)
    return figure


if __name__ == "__main__":
    style.render(draw)
