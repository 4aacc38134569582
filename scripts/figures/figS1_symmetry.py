"""Fig. S1: state evolution needs Q = |M| to respect the sign symmetry."""

from pathlib import Path

from matplotlib.figure import Figure

from cospike.plotting import panels, style
from cospike.study.results import read_table

READS = ["tables/branches.csv", "tables/trajectories.csv"]
CAPTION = """State evolution needs a self-overlap equal to the absolute overlap: **a** its two branches; **b** one
run of AMP from negative overlaps; **c** the single branch that is left without the absolute value."""
RULES = {"symmetric": (style.BLUE, "$Q = |M|$"), "asymmetric": (style.GREY, "$Q = M$")}


def draw(results: Path) -> Figure:
    figure = Figure((style.PAGE_WIDTH, 4.0))
    axes = figure.subplot_mosaic("awc;avc", width_ratios=[1, 1.5, 1])
    branches = read_table(results / "tables/branches.csv")
    for letter, (rule, (color, label)) in zip("ac", RULES.items()):
        rows = branches[branches.rule == rule]
        for _, branch in rows.groupby("start"):
            axes[letter].plot(branch.sigma, branch.cs_w, color=color)
        threshold = rows.sigma[rows.zero_is_stable].min()
        axes[letter].plot([rows.sigma.min(), threshold], [0, 0], ":", color=style.ORANGE, label="unstable fixed point")
        panels.thresholds(axes[letter], {"algorithmic": threshold})
        axes[letter].set(xlabel=style.PARAMETERS["sigma"], ylabel=r"$\mathrm{CS}_w$", ylim=(-1.05, 1.05))
        style.title(axes[letter], letter, label)

    theory = read_table(results / "tables/trajectories.csv").set_index(["rule", "step"])
    amp = theory.loc["amp"]
    for sector in "wv":
        for rule, (color, label) in RULES.items():
            axes[sector].plot(theory.loc[rule, f"cs_{sector}"], color=color, label=f"state evolution, {label}")
        panels.markers(axes[sector], amp[f"cs_{sector}"], style.look("amp"))
        axes[sector].set(ylabel=rf"$\mathrm{{CS}}_{sector}$", xticks=amp.index[::4])
    axes["w"].tick_params(labelbottom=False)
    axes["v"].set_xlabel("iteration $t$")
    style.title(axes["w"], "b", "from negative overlaps", pad=style.ABOVE_THRESHOLDS)
    style.legend(figure)
    return figure


if __name__ == "__main__":
    style.render(draw)
