from pathlib import Path

from matplotlib.figure import Figure

from _scores import on_its_theory
from cospike.plotting import style
from cospike.study.results import Results

READS = ["noisy_samples"]
CAPTION = (
    "The accuracy of the scores if the noisy samples are the same ones in both views (solid), or independent ones "
    "(dashed). Lines are the theory, and markers the mean and the standard deviation of simulations."
)
CASES = {
    "same": ("the same samples are noisy", style.RED, "o", "-"),
    "independent": ("independent ones", style.BLUE, "s", "--"),
}


def draw(results: Path) -> Figure:
    figure = Figure((style.PAGE_WIDTH, 2.6))
    found = Results(results / "noisy_samples")
    for axes, letter, estimator in zip(figure.subplots(1, 3, sharey=True), "abc", found.experiment.estimators):
        for case, (label, colour, marker, linestyle) in CASES.items():
            look = style.look(estimator)._replace(label=label, color=colour, marker=marker)
            on_its_theory(axes, found.at(case=case), estimator, look, linestyle)
        axes.set_xlabel(style.PARAMETERS["sigma"])
        axes.label_outer()
        style.title(axes, letter, style.look(estimator).label)
    style.legend(figure)
    return figure


if __name__ == "__main__":
    style.render(draw)
