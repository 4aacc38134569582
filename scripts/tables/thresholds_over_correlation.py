"""Extra 1: each method's largest tolerable sigma, as the correlation goes from 0 to 1."""

from pathlib import Path

import numpy as np
import pandas as pd

import cospike
from cospike.study.results import Results

READS = ["spectral_equal/experiment.json"]


def table(results: Path) -> pd.DataFrame:
    model = Results(results / "spectral_equal").experiment.model
    rows = []
    for c in np.linspace(0, 1, 21):
        found = cospike.thresholds(cospike.vary(model, "correlation", c), "sigma")
        rows += [{"correlation": c, "name": name, "sigma": sigma} for name, sigma in found.items()]
    return pd.DataFrame(rows)
