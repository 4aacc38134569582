from pathlib import Path

from matplotlib.figure import Figure

from _scores import on_its_theory
from cospike.estimators.registry import Look
from cospike.plotting import style
from cospike.study.results import Results

READS = ["sign"]
CAPTION = (
    "The accuracy of the scores for loadings that are zero or one. Both kinds of AMP know how sparse they are, and one "
    "knows that none is negative. Lines are the theory, and markers the mean and the standard deviation of simulations."
)


def draw(results: Path) -> Figure:
    figure = Figure((1.3 * style.COLUMN_WIDTH, 2.7))
    axes, sign = figure.subplots(), Results(results / "sign")
    on_its_theory(axes, sign.at(case="known"), "amp", style.look("amp")._replace(label="AMP, sign known"))
    on_its_theory(axes, sign.at(case="unknown"), "amp", Look("AMP, sign unknown", style.BLUE, "s"))
    on_its_theory(axes, sign.at(case="known"), "pls_svd", style.look("pls_svd"))
    axes.set_xlabel(style.PARAMETERS["sigma"])
    style.legend(figure)
    return figure


if __name__ == "__main__":
    style.render(draw)
