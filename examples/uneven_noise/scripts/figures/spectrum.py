from pathlib import Path

from matplotlib.figure import Figure

from _scores import on_its_theory
from cospike.estimators.registry import Look
from cospike.plotting import panels, style
from cospike.study.results import Results

READS = ["steepness", "penalty"]
CAPTION = (
    "The accuracy of the scores under noise with a power-law spectrum. **a** AMP, which is at the Bayes limit, PLS, "
    "and ridge CCA at a fixed penalty. **b** Ridge CCA over its penalty; a dotted line is the Bayes limit. Lines are "
    "the theory, and markers the mean and the standard deviation of simulations."
)
LOOKS = [(style.SKY, "o"), (style.GREEN, "s"), (style.RED, "d")]


def draw(results: Path) -> Figure:
    figure = Figure((style.PAGE_WIDTH, 2.9))
    left, right = figure.subplots(1, 2, sharey=True)
    steepness = Results(results / "steepness")
    for estimator in steepness.experiment.estimators:
        on_its_theory(left, steepness, estimator, style.look(estimator))
    left.set(xscale="log", xlabel=style.PARAMETERS["condition"])

    for (place, cell), (colour, marker) in zip(Results(results / "penalty").cells, LOOKS):
        on_its_theory(right, cell, "ridge_cca", Look(f"condition {place['condition']:g}", colour, marker))
        right.plot(panels.select(cell.curves, "bayes", "cs2_v"), color=colour, linestyle=":")
    right.set(xscale="log", xlabel=r"penalty $\kappa$ of ridge CCA", ylabel="")
    style.title(left, "a")
    style.title(right, "b")
    style.legend(figure)
    return figure


if __name__ == "__main__":
    style.render(draw)
