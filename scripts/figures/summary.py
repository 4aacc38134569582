"""Any experiment: the overlaps of w and v in each view, simulated and predicted."""

import textwrap
from pathlib import Path

from matplotlib.figure import Figure

from cospike.plotting import panels, style
from cospike.study.results import Results


def draw(folder: Path) -> Figure:
    results = Results(folder)
    views = list(results.experiment.model.views)
    figure = Figure((style.PAGE_WIDTH, 1.2 + 2.2 * len(views)))
    for view, row in zip(views, figure.subplots(len(views), 2, squeeze=False)):
        for axes, quantity in zip(row, ("cs2_w", "cs2_v")):
            panels.transition(axes, results, quantity, ["algorithmic", "information", "spinodal", "amp"], view)
            axes.set_title(f"view {view}")
    notes = [textwrap.fill(note, 100) for note in results.experiment.notes()]
    figure.suptitle("\n".join([folder.name, *notes]), fontsize=9)
    style.legend(figure)
    return figure


if __name__ == "__main__":
    style.render(draw)
