"""Extra 11: the least strength that PLS and CCA can find, over the autocorrelation and the samples per feature."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import cospike
from cospike.study.results import Results

READS = ["extra11_correlated/experiment.json"]


def table(results: Path) -> pd.DataFrame:
    model = Results(results / "extra11_correlated").experiment.model
    rows = []
    for phi, alpha in product(np.linspace(0, 0.9, 19), np.geomspace(1, 100, 25)):
        study = cospike.vary(cospike.vary(model, "autocorrelation", phi), "alpha", alpha)
        found = cospike.thresholds(study, "lambda", only=["pls_svd", "cca"])
        rows.append({"autocorrelation": phi, "alpha": alpha, "pls": found["pls_svd"], "cca": found.get("cca", np.inf)})
    return pd.DataFrame(rows)
