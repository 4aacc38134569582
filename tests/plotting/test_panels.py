"""The panels that figures are made of."""

from itertools import combinations

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from cospike.plotting import panels


@pytest.mark.parametrize("width", [2, 6])
def test_the_names_of_close_thresholds_do_not_overlap(width):
    figure = Figure((width, 2), layout="constrained")
    axes = figure.subplots()
    panels.thresholds(axes, {"algorithmic": 0.5, "information": 0.51, "spinodal": 0.52, "pls_svd": 0.53})
    axes.set_xlim(0, 1)
    FigureCanvasAgg(figure).draw()
    boxes = [text.get_window_extent() for text in axes.texts]
    assert len(boxes) == 4 and not any(one.overlaps(other) for one, other in combinations(boxes, 2))
