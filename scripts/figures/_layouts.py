"""Figures that are drawn twice, for w and for v."""

from matplotlib.figure import Figure

from cospike.plotting import style
from cospike.plotting.panels import transition
from cospike.study.results import Results


def two_transitions(gaussian: Results, sparse: Results, quantity: str) -> Figure:
    """Figs. 3 and S3: AMP above, and the linear methods below, where their markers would otherwise pile up."""
    figure = Figure((style.PAGE_WIDTH, 5.0))
    columns = figure.subplots(2, 2, sharex="col").T
    panels = [(gaussian, "amp", "a", "Gaussian prior"), (sparse, "amp_spectral", "b", "sparse prior")]
    marks = ["algorithmic", "information", "spinodal"]
    for (upper, lower), (results, amp, letter, text) in zip(columns, panels):
        transition(upper, results, quantity, marks, estimators=[amp, "amp_informed"])
        transition(lower, results, quantity, marks, estimators=["linear_amp", "pls_canonical"])
        for name in list(lower.texts):
            name.remove()
        upper.set_xlabel("")
        style.title(upper, letter, text)
    style.legend(figure, rows=3)
    return figure


def low_correlation(results: Results, quantity: str) -> Figure:
    """Figs. 5 and S4."""
    figure = Figure((style.COLUMN_WIDTH, 3.7))
    transition(figure.subplots(), results, quantity, ["algorithmic", "information", "pls_canonical"])
    style.legend(figure, rows=4)
    return figure
