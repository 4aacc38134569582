"""Extra 10: a weak shared factor among strong private ones."""

from pathlib import Path

from matplotlib.figure import Figure

from cospike.plotting import panels, style
from cospike.study.results import Results

READS = ["extra10_further"]
CAPTION = """A weak shared factor, while a private factor of view X grows. **a** The accuracy in X of each method's
closest component, and the Bayes limit. **b** That component's place in the method's order."""


def draw(results: Path) -> Figure:
    figure = Figure((style.COLUMN_WIDTH, 5.2))
    a, b = figure.subplots(2, 1, sharex=True, height_ratios=(5, 3))
    sweep = Results(results / "extra10_further")
    pls = style.look("pls_svd")
    a.plot(panels.select(sweep.curves, "bayes", "cs2_v"), color=style.BLUE, linewidth=1.1, label="Bayes limit")
    a.plot(panels.select(sweep.curves, "pls_svd", "cs2_v"), color=pls.color, linewidth=0.6, label="limit of PLS")
    place = panels.select(sweep.curves, "pls_svd", "component")
    b.plot(place, color=pls.color, linewidth=0.6, drawstyle="steps-mid")
    for estimator in sweep.experiment.estimators:
        for axes, quantity in ((a, "cs2_v"), (b, "component")):
            panels.markers(axes, panels.select(sweep.simulation, estimator, quantity), style.look(estimator))
    a.set(ylabel=panels.QUANTITIES["cs2_v"], ylim=(0, 1))
    b.set(xlabel=r"strength $\lambda$ of the private factor", ylabel="component", ylim=(0.5, 3.5), yticks=(1, 2, 3))
    style.title(a, "a", "the shared factor's accuracy")
    style.title(b, "b", "its place")
    style.legend(figure)
    return figure


if __name__ == "__main__":
    style.render(draw)
