"""Fig. 2: where AMP recovers the signal."""

from pathlib import Path

from matplotlib.figure import Figure

from _phases import phase_planes
from cospike.plotting import style
from cospike.study.results import read_table

READS = ["tables/phase_boundary.csv"]
CAPTION = """Where AMP recovers the signal: **a** for equal views, over the correlation; **b** over both views'
effective SNRs."""


def draw(results: Path) -> Figure:
    figure = Figure((style.PAGE_WIDTH, 3.6))
    a, b = figure.subplots(1, 2)
    equal, plane = phase_planes(a, b, read_table(results / "tables/phase_boundary.csv"), style.BLUE)
    a.fill_betweenx(equal.correlation, equal.snr_x, 2, color=style.SKY, alpha=0.3, linewidth=0)
    b.fill_between([*plane.snr_x, 2], [*plane.snr_y, 0], 2, color=style.SKY, alpha=0.3, linewidth=0)
    for axes, outside, inside in ((a, (0.4, 0.3), (1.5, 0.5)), (b, (0.53, 0.07), (1.5, 0.5))):
        axes.text(*outside, "no recovery", ha="center")
        axes.text(*inside, "recovery", ha="center")
    style.legend(figure)
    return figure


if __name__ == "__main__":
    style.render(draw)
