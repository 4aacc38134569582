"""How much of the data a fit could use."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array


@dataclass(frozen=True)
class Coverage:
    samples: Array  # in each view
    matched_samples: int  # in all views
    features: Array  # that vary, in each view
    observed: Array  # the share of each view's cells that are not missing

    @classmethod
    def of(cls, views: Sequence[WorkingView]) -> "Coverage":
        present = np.array([view.present for view in views])
        features = np.array([view.shape[1] for view in views])
        cells = np.array([view.cells_by_sample[view.present].mean() for view in views])
        return cls(present.sum(axis=1), int(present.all(axis=0).sum()), features, cells / features)
