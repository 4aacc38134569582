"""Fig. S1: state evolution needs Q = |M| to respect the sign symmetry."""

from pathlib import Path

from matplotlib.figure import Figure

from cospike.plotting import style
from cospike.plotting.style import BLUE, GREY, ORANGE
from cospike.study.results import read_table

RULES = {"symmetric": (BLUE, "$Q = |M|$"), "asymmetric": (GREY, "$Q = M$")}


def draw(results: Path) -> Figure:
    figure = Figure((style.PAGE_WIDTH, 3.0))
    a, b, c = figure.subplots(1, 3, width_ratios=[1, 1.25, 1])
    branches = read_table(results / "maps/branches.csv")
    theory = read_table(results / "trajectory/state_evolution.csv")
    for axes, letter, (rule, (color, label)) in zip((a, c), "ac", RULES.items()):
        rows = branches[branches.rule == rule]
        for _, branch in rows.groupby("start"):
            axes.plot(branch.sigma, branch.cs_w, color=color)
        span = [rows.sigma.min(), rows.sigma[rows.zero_is_stable].min()]
        axes.plot(span, [0, 0], ":", color=ORANGE, label="unstable fixed point")
        axes.axvline(span[1], linewidth=1, **style.THRESHOLDS["algorithmic"])
        axes.set(xlabel=style.PARAMETERS["sigma"], ylabel=r"$\mathrm{CS}_w$", ylim=(-1.05, 1.05))
        style.title(axes, letter, label)
        steps = theory[theory.rule == rule]
        b.plot(steps.step, steps.cs_w, color=color, label=f"SE with {label}, $w^X$")
        b.plot(steps.step, steps.cs_v, "--", color=color, linewidth=1, label=f"SE with {label}, $v^X$")
    amp = read_table(results / "trajectory/amp.csv")
    b.plot(amp.step, amp.cs_w, "+", color=ORANGE, markersize=7, label="AMP, $w^X$")
    b.plot(amp.step, amp.cs_v, "+", color=style.RED, markersize=4, label="AMP, $v^X$")
    b.set(xlabel="iteration $t$", ylabel=r"$\mathrm{CS}$", xticks=amp.step[::4])
    style.title(b, "b", "from negative overlaps")
    style.legend(figure)
    return figure


if __name__ == "__main__":
    style.render(draw)
