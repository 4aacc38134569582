"""What the three figures share: the accuracy of the scores, simulated and in theory."""

from matplotlib.axes import Axes

from cospike.estimators.registry import Look
from cospike.plotting import panels
from cospike.study.results import Tables


def on_its_theory(axes: Axes, results: Tables, estimator: str, look: Look, linestyle: str = "-") -> None:
    axes.plot(panels.select(results.curves, estimator, "cs2_v"), color=look.color, linestyle=linestyle, linewidth=0.9)
    panels.markers(axes, panels.select(results.simulation, estimator, "cs2_v"), look)
    axes.set(ylabel=panels.QUANTITIES["cs2_v"], ylim=(-0.04, 1))
