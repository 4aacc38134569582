"""Any experiment, from its folder."""

from pathlib import Path

from matplotlib.figure import Figure

from cospike.plotting import style, summary
from cospike.study.results import Results


def draw(folder: Path) -> Figure:
    figure = Figure()
    summary.draw(figure, Results(folder), folder.name)
    return figure


if __name__ == "__main__":
    style.render(draw)
