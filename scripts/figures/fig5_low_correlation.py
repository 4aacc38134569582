"""Fig. 5: at low correlation PLS loses w long before AMP does."""

from pathlib import Path

from matplotlib.figure import Figure

import _layouts as layouts
from cospike.plotting import style
from cospike.study.results import Results

READS = ["low_correlation"]
CAPTION = """Recovery of w at low correlation, where PLS loses the signal long before AMP does."""


def draw(results: Path) -> Figure:
    return layouts.low_correlation(Results(results / "low_correlation"), "cs2_w")


if __name__ == "__main__":
    style.render(draw)
