"""Extra 9: the Bayes limit for a fixed number of measurements, as more samples get the second view beside the first.

One view of one sample is one measurement. There are as many as in the experiment's model with both views throughout.
"""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import cospike
from cospike.study.results import Results

READS = ["extra9_absent/experiment.json"]


def table(results: Path) -> pd.DataFrame:
    model = Results(results / "extra9_absent").experiment.model
    second, parts = list(model.views)[1], []
    for correlation, share in product((0.5, 0.9), np.linspace(0.01, 1, 100)):
        study = cospike.vary(cospike.vary(model, "correlation", correlation), "absent", 1 - share, view=second)
        for name, alpha in zip(model.views, model.alpha):
            study = cospike.vary(study, "alpha", alpha * 2 / (1 + share), view=name)
        limit = cospike.solve(study, only=["bayes"])[["view", "cs2_w"]]
        parts.append(limit.assign(correlation=correlation, paired=share))
    return pd.concat(parts)
