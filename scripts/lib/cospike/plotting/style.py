"""One colour and one marker for each estimator, from Okabe and Ito's palette, and the way figures are saved."""

import io
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cospike.files import replacing

STYLE_SHEET = Path(__file__).with_name("cospike.mplstyle")
BLUE, SKY, GREEN, ORANGE, RED, PURPLE = "#0072B2", "#56B4E9", "#009E73", "#E69F00", "#D55E00", "#CC79A7"
YELLOW, GREY, BLACK = "#F0E442", "#777777", "#000000"
PAGE_WIDTH = 7.0


class Look(NamedTuple):
    label: str
    color: str
    marker: str


ESTIMATORS = {
    "amp": Look("AMP", ORANGE, "+"),
    "amp_informed": Look("informed AMP", RED, "o"),
    "amp_spectral": Look("AMP, spectral start", ORANGE, "^"),
    "amp_entrywise": Look("AMP, entrywise", ORANGE, "v"),
    "relaxed_bp": Look("relaxed BP", ORANGE, "p"),
    "linear_amp": Look("linearised AMP", PURPLE, "s"),
    "optimal_spectral": Look("optimal spectral", BLUE, "D"),
    "pls_canonical": Look("PLS-Canonical", GREY, "x"),
    "pls_svd": Look("PLS-SVD", BLACK, "."),
    "sklearn_pls": Look("scikit-learn's PLS", GREY, "h"),
    "cca": Look("CCA", GREEN, "2"),
    "pca": Look("PCA", SKY, "<"),
    "stacked_pca": Look("stacked PCA", "#8C510A", ">"),
}
THRESHOLDS: dict[str, dict[str, Any]] = {
    # Where these two coincide, each one's dashes show in the other's gaps.
    "algorithmic": {"label": r"$\theta_\mathrm{alg}$", "color": GREEN, "linestyle": (4, (4, 4))},
    "information": {"label": r"$\theta_\mathrm{IT}$", "color": BLACK, "linestyle": (0, (4, 4))},
    "spinodal": {"label": r"$\theta_\mathrm{sp}$", "color": ORANGE, "linestyle": ":"},
    "cca": {"label": r"$\theta_\mathrm{CCA}$", "color": GREEN, "linestyle": "--"},
    "pls_canonical": {"label": r"$\theta_\mathrm{PLS}$", "color": GREY, "linestyle": ":"},
    "linear_amp": {"label": r"$\theta_\mathrm{lin}$", "color": PURPLE, "linestyle": ":"},
    "amp": {"label": "threshold of mismatched AMP", "color": ORANGE, "linestyle": "--"},
}
PARAMETERS = {
    "sigma": r"noise $\sigma_\xi$",
    "lambda": r"signal strength $\lambda$",
    "alpha": r"samples per feature $\alpha$",
    "correlation": r"correlation $\hat c_v$",
    "rho": r"density $\rho$",
    "missing": "fraction missing",
}


def title(axes: Axes, letter: str, text: str = "") -> None:
    axes.set_title(letter, loc="left", fontweight="bold", fontsize=11)
    axes.set_title(text)


def legend(figure: Figure, columns: int = 4) -> None:
    """One legend for all panels, below them, so that it covers no data."""
    entries = {label: handle for axes in figure.axes for handle, label in zip(*axes.get_legend_handles_labels())}
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)


def png(draw: Callable[[], Figure]) -> bytes:
    image = io.BytesIO()
    with matplotlib.style.context(["default", STYLE_SHEET]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a user's name in a script that the font lacks
        draw().savefig(image, format="png", metadata={"Software": None})
    return image.getvalue()


def render(draw: Callable[[Path], Figure]) -> None:
    """The main function of a figure script, whose arguments are a folder of results and the files to write."""
    results, *outputs = sys.argv[1:]
    with matplotlib.style.context(["default", STYLE_SHEET]):
        figure = draw(Path(results))
        for output in outputs:
            with replacing(output) as scratch:  # without a date, equal figures are equal files
                figure.savefig(scratch, metadata={"CreationDate": None} if output.endswith(".pdf") else None)
