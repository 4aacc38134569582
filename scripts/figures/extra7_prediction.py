"""Extra 7: predicting an outcome, and what unlabelled samples and a second view are worth."""

from pathlib import Path

from matplotlib.figure import Figure

from cospike.plotting import panels, style
from cospike.study.results import Results, read_table

READS = ["prediction", "few_labels", "tables/worth_of_data.csv"]
CAPTION = """Predicting an outcome for new samples. **a** The Bayes limit and four methods over the noise; stacked PCA
is principal component regression. **b** The Bayes limit over the share of labels, with and without the unlabelled
samples and the second view, and AMP on it."""
DATA = {
    "labelled, two views": (style.BLUE, "--", "two views, labelled samples only"),
    "all, one view": (style.BLACK, "-", "one view, all samples"),
    "labelled, one view": (style.BLACK, "--", "one view, labelled samples only"),
}


def draw(results: Path) -> Figure:
    figure = Figure((style.PAGE_WIDTH, 3.8))
    a, b = figure.subplots(1, 2)
    noise, labels = Results(results / "prediction"), Results(results / "few_labels")
    panels.transition(a, noise, "r2_outcome", [])
    style.title(a, "a", f"{noise.experiment.model.labelled:.0%} of samples labelled")

    worth = read_table(results / "tables/worth_of_data.csv").pivot(
        index="labelled", columns="data", values="r2_outcome"
    )
    b.plot(worth["all, two views"], color=style.BLUE, linewidth=1.1)
    for data, (color, linestyle, label) in DATA.items():
        b.plot(worth[data], color=color, linestyle=linestyle, linewidth=1, label=label)
    panels.markers(b, panels.select(labels.simulation, "amp", "r2_outcome"), style.look("amp"))
    b.set(xscale="log", xlabel=style.PARAMETERS["labelled"], ylabel=panels.QUANTITIES["r2_outcome"], ylim=(0, None))
    style.title(b, "b", "what more data is worth")
    style.legend(figure, rows=3)
    return figure


if __name__ == "__main__":
    style.render(draw)
