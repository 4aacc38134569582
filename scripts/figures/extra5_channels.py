"""Extra 5: heavy-tailed noise in one view, binary data in the other."""

from pathlib import Path

from matplotlib.figure import Figure

from cospike.plotting import panels, style
from cospike.study.results import Results

READS = ["mixed_channels"]
CAPTION = """AMP on the score matrices against PLS on the raw data, with Student-t noise in one view and binary data
in the other."""


def draw(results: Path) -> Figure:
    figure = Figure((style.PAGE_WIDTH, 3.1))
    mixed = Results(results / "mixed_channels")
    views = zip(mixed.experiment.model.views, ("heavy-tailed view", "binary view"))
    for axes, letter, (view, text) in zip(figure.subplots(1, 2), "ab", views):
        panels.transition(axes, mixed, "cs2_v", ["algorithmic"], view)
        style.title(axes, letter, text)
    style.legend(figure)
    return figure


if __name__ == "__main__":
    style.render(draw)
