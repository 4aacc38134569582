"""Fig. S4: at low correlation PLS loses v long before AMP does."""

from pathlib import Path

from matplotlib.figure import Figure

from cospike.plotting import layouts, style
from cospike.study.results import Results
from cospike.study.shipped import shipped

READS = ["_low_correlation"]
CAPTION = """The runs of Fig. 5, for v."""


def draw(results: Path) -> Figure:
    return layouts.low_correlation(Results(shipped(results, "low_correlation")), "cs2_v")


if __name__ == "__main__":
    style.render(draw)
