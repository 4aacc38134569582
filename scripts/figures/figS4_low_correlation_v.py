"""Fig. S4: at low correlation PLS loses v long before AMP does."""

from pathlib import Path

from matplotlib.figure import Figure

import _layouts as layouts
from cospike.plotting import style
from cospike.study.results import Results

READS = ["low_correlation"]
CAPTION = """The runs of Fig. 5, for v."""


def draw(results: Path) -> Figure:
    return layouts.low_correlation(Results(results / "low_correlation"), "cs2_v")


if __name__ == "__main__":
    style.render(draw)
