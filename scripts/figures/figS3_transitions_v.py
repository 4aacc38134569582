"""Fig. S3: the continuous and the first-order transition, for v."""

from pathlib import Path

from matplotlib.figure import Figure

from cospike.plotting import layouts, style
from cospike.study.results import Results
from cospike.study.shipped import shipped

READS = ["_gaussian", "_sparse"]
CAPTION = """The runs of Fig. 3, for v. In **b**, AMP has the spectral start."""


def draw(results: Path) -> Figure:
    return layouts.two_transitions(Results(shipped(results, "gaussian")), Results(shipped(results, "sparse")), "cs2_v")


if __name__ == "__main__":
    style.render(draw)
