"""Fig. 5: at low correlation PLS loses w long before AMP does."""

from pathlib import Path

from matplotlib.figure import Figure

from cospike.plotting import panels, style
from cospike.study.results import Results


def draw(results: Path) -> Figure:
    return panels.low_correlation(Results(results / "low_correlation"), "cs2_w")


if __name__ == "__main__":
    style.render(draw)
