"""Colours, labels and legends, and the way figures are saved."""

import io
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.container import ErrorbarContainer
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cospike.errors import InputError
from cospike.estimators.registry import OWN_LOOK, Look, describe
from cospike.files import replacing
from cospike.study.experiment import Experiment

STYLE_SHEET = Path(__file__).with_name("cospike.mplstyle")
BELOW: dict[str, Any] = {"loc": "outside lower center"}
PAGE_WIDTH = 7.0
COLUMN_WIDTH = 3.5
ABOVE_THRESHOLDS = 17
MOST_COLUMNS = 6

# Okabe and Ito's colours, which colour-blind readers can tell apart, and a few neutral ones.
BLUE, SKY, GREEN, ORANGE, RED, PURPLE = "#0072B2", "#56B4E9", "#009E73", "#E69F00", "#D55E00", "#CC79A7"
BROWN, GREY, BLACK = "#8C510A", "#777777", "#000000"
PALETTE = {
    "blue": BLUE,
    "sky": SKY,
    "green": GREEN,
    "orange": ORANGE,
    "red": RED,
    "purple": PURPLE,
    "brown": BROWN,
    "grey": GREY,
}
OWN_LOOKS = [(BLACK, "*"), (GREEN, "d"), (RED, "P"), (SKY, "X"), (PURPLE, "H")]
"""For users' own methods, in turn."""

THRESHOLDS: dict[str, dict[str, Any]] = {
    # Where these two coincide, each one's dashes show in the other's gaps.
    "algorithmic": {"label": r"$\theta_\mathrm{alg}$", "color": GREEN, "linestyle": (4, (4, 4))},
    "information": {"label": r"$\theta_\mathrm{IT}$", "color": BLACK, "linestyle": (0, (4, 4))},
    "spinodal": {"label": r"$\theta_\mathrm{sp}$", "color": ORANGE, "linestyle": ":"},
    "hard_start": {"label": "hard", "color": RED, "linestyle": "-."},
    "hard_end": {"label": "hard", "color": RED, "linestyle": "-."},
    "cca": {"label": r"$\theta_\mathrm{CCA}$", "color": GREEN, "linestyle": "--"},
    "pls_canonical": {"label": r"$\theta_\mathrm{PLS}$", "color": GREY, "linestyle": ":"},
    "linear_amp": {"label": r"$\theta_\mathrm{lin}$", "color": PURPLE, "linestyle": ":"},
    "amp": {"label": r"$\theta_\mathrm{AMP}$", "color": ORANGE, "linestyle": "--"},
}
PARAMETERS = {
    "sigma": r"noise $\sigma_\xi$",
    "lambda": r"signal strength $\lambda$",
    "alpha": r"samples per feature $\alpha$",
    "correlation": r"correlation $\hat c_v$",
    "rho": r"density $\rho$",
    "autocorrelation": r"autocorrelation of the noise $\varphi$",
    "exponent": "exponent of the noise's spectrum",
    "condition": "condition number of the noise",
    "samples": "samples $d$",
    "noise": "factor on the noise",
    "absent": "share of samples without the view",
    "missing": "fraction missing",
    "labelled": "share of samples labelled",
}


def look(estimator: str, experiment: Experiment | None = None) -> Look:
    """Return an estimator's label, colour and marker, which are the same in every figure.

    Parameters
    ----------
    estimator : str
        Its name.
    experiment : Experiment, optional
        For an estimator of your own, the ``experiment`` of the results.

    Returns
    -------
    Look
        With a colour that Matplotlib knows.

    Examples
    --------
    >>> style.look("amp").label
    'AMP'
    """
    if experiment:
        described = {name: experiment.describe(name).look for name in experiment.estimators}
        plain = [name for name, one in described.items() if one == Look(name, *OWN_LOOK)]
        if estimator in plain:
            return Look(estimator, *OWN_LOOKS[plain.index(estimator) % len(OWN_LOOKS)])
    label, color, marker = (experiment.describe if experiment else describe)(estimator).look
    return Look(label, PALETTE.get(color, color), marker)


def title(axes: Axes, letter: str, text: str = "", pad: float | None = None) -> None:
    """Give a panel its letter and its title, above the names of any thresholds.

    Parameters
    ----------
    axes : matplotlib.axes.Axes
        The panel.
    letter : str
        It stands in bold on the left.
    text : str, optional
        It stands in the middle.
    pad : float, optional
        The distance from the panel, in points.

    Examples
    --------
    >>> style.title(Figure().subplots(), "a", "Gaussian prior")
    """
    if pad is None and any(label.get_gid() == "threshold" for label in axes.texts):
        pad = ABOVE_THRESHOLDS
    axes.set_title(letter, loc="left", fontweight="bold", fontsize=11, pad=pad)
    axes.set_title(text, pad=pad)


def legend(figure: Figure, rows: int = 2) -> None:
    """Put one legend below all panels, where it covers no data. Simulations and theory get their own columns.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
        With all its panels drawn.
    rows : int, default 2
        The entries in each column.

    Examples
    --------
    >>> figure = Figure(layout="constrained")
    >>> panels.transition(figure.subplots(), Results(results / "mine"), "cs2_w", marks=[])
    >>> style.legend(figure)
    """
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles))
    simulated = [label for label, handle in entries.items() if isinstance(handle, ErrorbarContainer)]
    simulated.sort(key=lambda label: label == "not converged")
    others = [label for label in entries if label not in simulated]
    if not entries:
        return
    if not (simulated and others):
        figure.legend(entries.values(), entries.keys(), ncols=min(len(entries), MOST_COLUMNS), **BELOW)
        return
    cells = []
    for heading, block in ((r"$\bf{simulation}$", simulated), (r"$\bf{theory}$", others)):
        for start in range(0, len(block), rows):
            column = block[start : start + rows]
            cells += [heading if start == 0 else " ", *column, *[" "] * (rows - len(column))]
    blank = Line2D([], [], linestyle="")
    handles = [entries.get(cell, blank) for cell in cells]
    figure.legend(handles, cells, ncols=len(cells) // (rows + 1), **BELOW)


def drawn(draw: Callable[[], Figure]) -> Figure:
    """The figure in our style, which leaves the user's own settings as they are."""
    with matplotlib.style.context(["default", STYLE_SHEET]):
        figure = draw()
        for axes in figure.axes:  # ticks are made on demand, and would then take the style of that moment
            axes.tick_params(labelsize=axes.xaxis.get_major_ticks(1)[0].label1.get_fontsize())
        return figure


def png(draw: Callable[[], Figure], dpi: int = 200) -> bytes:
    image = io.BytesIO()
    with matplotlib.style.context(["default", STYLE_SHEET]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a user's name in a script that the font lacks
        figure = draw()
        _settle_layout(figure, dpi)
        figure.savefig(image, format="png", dpi=dpi, metadata={"Software": None})
    return image.getvalue()


def render(draw: Callable[[Path], Figure]) -> None:
    """Draw a figure in cospike's style, and save it. This is the main function of a figure script.

    The workflow passes that folder, and the files to write, as the arguments of the script.

    Parameters
    ----------
    draw : callable
        From the folder of the results to the figure.

    Examples
    --------
    >>> import sys
    >>> sys.argv = ["mine.py", str(results), "mine.png"]
    >>> style.render(lambda results: Figure())
    """
    if len(sys.argv) < 3:
        script = Path(sys.argv[0])
        sys.exit(
            f"Usage: python {script} RESULTS_FOLDER OUTPUT..., as in: python {script} results {script.stem}.pdf\n"
            f"Or let the workflow make the results and the figure: snakemake --cores 2 {script.stem}"
        )
    save(lambda: draw(Path(sys.argv[1])), list(map(Path, sys.argv[2:])))


def save(draw: Callable[[], Figure], outputs: Sequence[Path]) -> None:
    with matplotlib.style.context(["default", STYLE_SHEET]):
        figure = draw()
        if not isinstance(figure, Figure):
            raise InputError(f"{sys.argv[0]}: draw must return the Figure, not {type(figure).__name__}")
        _settle_layout(figure, matplotlib.rcParams["savefig.dpi"])
        for output in outputs:
            with replacing(output) as scratch:  # without a date, equal figures are equal files
                figure.savefig(scratch, metadata={"CreationDate": None} if output.suffix == ".pdf" else None)


def _settle_layout(figure: Figure, dpi: float) -> None:
    """Lay the figure out once and for all. Each `savefig` would do so again, and draw it twice to that end."""
    if engine := figure.get_layout_engine():
        figure.set_dpi(dpi)
        engine.execute(figure)
    matplotlib.rcParams["figure.constrained_layout.use"] = False
    figure.set_layout_engine(None)
