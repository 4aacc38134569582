"""Fig. S2: the Bayes-optimal overlaps over the phase diagram."""

from pathlib import Path

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize, to_rgb
from matplotlib.figure import Figure

from _phases import phase_planes
from cospike.plotting import style
from cospike.study.results import read_table

READS = ["tables/phase_boundary.csv", "tables/phase_overlaps.csv"]
CAPTION = """The Bayes-optimal product of the cosines of w and v, over the two planes of Fig. 2."""
LABEL = r"$\mathrm{{CS}}_{{w^{0}}}\,\mathrm{{CS}}_{{v^{0}}}$"


def inks(blue: np.ndarray, yellow: np.ndarray) -> np.ndarray:
    """White paper under two inks, which mix to green."""
    absorbed = [np.multiply.outer(x, 1 - np.array(to_rgb(ink))) for x, ink in ((blue, "#1E9BF0"), (yellow, "#F5D200"))]
    return (1 - absorbed[0]) * (1 - absorbed[1])


def draw(results: Path) -> Figure:
    figure = Figure((style.PAGE_WIDTH, 3.2))
    a, b = figure.subplots(1, 2)
    table = read_table(results / "tables/phase_overlaps.csv")
    top = table[["cs_x", "cs_y"]].max().max()
    for axes, panel, height in ((a, "a", "correlation"), (b, "b", "snr_y")):
        grid = table[table.panel == panel].pivot(index=height, columns="snr_x")
        extent = (0, table.snr_x.max(), 0, grid.index.max())
        image = inks(grid.cs_x.to_numpy() / top, grid.cs_y.to_numpy() / top)
        axes.imshow(image, origin="lower", extent=extent, aspect="auto", interpolation="bilinear")
    phase_planes(a, b, read_table(results / "tables/phase_boundary.csv"), style.BLACK)
    ramp = np.linspace(0, 1, 256)
    for axes, left, view, colors in (
        (a, 1.04, "z", inks(ramp, ramp)),
        (b, 1.04, "X", inks(ramp, 0 * ramp)),
        (b, 1.11, "Y", inks(0 * ramp, ramp)),
    ):
        bar = figure.colorbar(
            ScalarMappable(Normalize(0, top), ListedColormap(colors)), axes.inset_axes((left, 0, 0.05, 1))
        )
        if view == "X":
            bar.set_ticks([])
        else:
            bar.set_label(
                LABEL.format(view) if view == "z" else f"{LABEL.format('X')} (blue), {LABEL.format('Y')} (yellow)"
            )
    style.legend(figure)
    return figure


if __name__ == "__main__":
    style.render(draw)
