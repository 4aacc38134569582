"""Extra 3: the phases of the sparse model, and its free energy in each."""

from pathlib import Path

from matplotlib.figure import Figure

from cospike.plotting import panels, style
from cospike.study.results import Results, read_table

READS = ["sparse_phases", "tables/landscapes.csv"]
CAPTION = """The sparse model: **a, b** its phases over density and noise; **c, d, e** its free energy in each phase."""
PHASES = {"easy": style.SKY, "hard": style.ORANGE, "impossible": "0.75"}


def draw(results: Path) -> Figure:
    figure = Figure((style.PAGE_WIDTH, 5.3))
    axes = figure.subplot_mosaic("aaabbb;ccddee", height_ratios=[1.4, 1])
    thresholds = Results(results / "sparse_phases").thresholds.pivot(index="rho", columns="name", values="value")
    phases = thresholds[["algorithmic", "information", "spinodal"]]
    relative = phases.div(phases.algorithmic, axis=0)
    for letter, table, label in (
        ("a", phases, style.PARAMETERS["sigma"]),
        ("b", relative, r"$\sigma_\xi / \theta_\mathrm{alg}$"),
    ):
        low, high = 0.8 * table.min().min(), 1.1 * table.max().max()
        edges = [low, table.algorithmic, table.information, high]
        for (phase, color), below, above in zip(PHASES.items(), edges, edges[1:]):
            axes[letter].fill_between(table.index, below, above, color=color, alpha=0.4, linewidth=0, label=phase)
        for name in ("algorithmic", "information", "spinodal"):
            axes[letter].plot(table[name], **style.THRESHOLDS[name])
        axes[letter].set(xscale="log", xlim=table.index[[0, -1]], ylim=(low, high))
        axes[letter].set(xlabel=style.PARAMETERS["rho"], ylabel=label)
        style.title(axes[letter], letter)
    landscapes = read_table(results / "tables/landscapes.csv")
    for letter, phase in zip("cde", PHASES):
        curve = landscapes[landscapes.phase == phase]
        energy = curve.free_energy
        last_minimum = curve.cs2_w[energy.diff() < 0].max()
        curve = curve[curve.cs2_w <= last_minimum + 0.15]  # beyond it, the wall would dwarf the barrier
        axes[letter].axhline(0, color=style.GREY, linewidth=0.5)
        axes[letter].plot(curve.cs2_w, curve.free_energy, color=style.BLUE)
        axes[letter].set(xlabel=panels.QUANTITIES["cs2_w"], xlim=(0, 1))
        style.title(axes[letter], letter, f"{phase}\n" + rf"$\sigma_\xi = {curve.sigma.iloc[0]:.3f}$")
    axes["c"].set_ylabel(r"free energy $\Phi$")
    style.legend(figure)
    return figure


if __name__ == "__main__":
    style.render(draw)
