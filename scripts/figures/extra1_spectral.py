"""Extra 1: the thresholds and overlaps of the spectral family."""

from pathlib import Path

from matplotlib.figure import Figure

from cospike.plotting import panels, style
from cospike.study.results import Results

READS = ["spectral_equal", "spectral_unequal", "spectral_thresholds"]
CAPTION = """The spectral family: **a** thresholds over the correlation; **b** simulations on their theory; **c, d**
unequal views, where the printed linearised AMP falls short of the optimal matrix."""


def draw(results: Path) -> Figure:
    figure = Figure((style.PAGE_WIDTH, 6.3))
    (a, b), (c, d) = figure.subplots(2, 2)
    sigma = Results(results / "spectral_thresholds").thresholds.pivot(
        index="correlation", columns="name", values="value"
    )
    a.plot(sigma.algorithmic, color=style.BLUE)
    for name in ("pca", "stacked_pca", "pls_canonical", "linear_amp", "optimal_spectral"):
        _, color, marker = style.look(name)
        a.plot(sigma[name], color=color, marker=marker, markevery=2, markersize=4, fillstyle="none", linewidth=0.6)
    a.set(xlabel=style.PARAMETERS["correlation"], ylabel=r"threshold in $\sigma_\xi$")
    style.title(a, "a", "equal views: theory", pad=style.ABOVE_THRESHOLDS)
    equal, unequal = Results(results / "spectral_equal"), Results(results / "spectral_unequal")
    panels.transition(b, equal, "cs2_w", ["algorithmic"])
    style.title(b, "b", rf"equal views, $\hat c_v = {equal.experiment.model.latent.correlation[0, 1]:g}$")
    for axes, letter, (name, view) in zip((c, d), "cd", unequal.experiment.model.views.items()):
        panels.transition(axes, unequal, "cs2_w", ["algorithmic", "linear_amp"], name)
        axes.set_ylim(-0.02, 0.02 + 1.05 * panels.select(unequal.curves, "bayes", "cs2_w", name).max())
        style.title(axes, letter, rf"unequal views, {name}: $\lambda = {view.strength:g}$, $\alpha = {view.alpha:g}$")
    style.legend(figure, rows=2)
    return figure


if __name__ == "__main__":
    style.render(draw)
