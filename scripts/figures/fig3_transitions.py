"""Fig. 3: the continuous and the first-order transition, for w."""

from pathlib import Path

from matplotlib.figure import Figure

from cospike.plotting import panels, style
from cospike.study.results import Results


def draw(results: Path) -> Figure:
    return panels.two_transitions(Results(results / "gaussian"), Results(results / "sparse"), "cs2_w")


if __name__ == "__main__":
    style.render(draw)
