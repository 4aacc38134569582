"""Fig. 3: the continuous and the first-order transition, for w."""

from pathlib import Path

from matplotlib.figure import Figure

import _layouts as layouts
from cospike.plotting import style
from cospike.study.results import Results

READS = ["gaussian", "sparse"]
CAPTION = """Recovery of w over the noise, by AMP (above) and by the linear methods (below). **a** The continuous
transition of the Gaussian prior. **b** The first-order transition of the sparse prior, with AMP from
the spectral start of Algorithm 1."""


def draw(results: Path) -> Figure:
    return layouts.two_transitions(Results(results / "gaussian"), Results(results / "sparse"), "cs2_w")


if __name__ == "__main__":
    style.render(draw)
