"""Fig. S3: the continuous and the first-order transition, for v."""

from pathlib import Path

from matplotlib.figure import Figure

import _layouts as layouts
from cospike.plotting import style
from cospike.study.results import Results

READS = ["gaussian", "sparse"]
CAPTION = """The runs of Fig. 3, for v. In **b**, AMP has the spectral start."""


def draw(results: Path) -> Figure:
    return layouts.two_transitions(Results(results / "gaussian"), Results(results / "sparse"), "cs2_v")


if __name__ == "__main__":
    style.render(draw)
