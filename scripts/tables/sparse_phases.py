"""Extra 3: the three thresholds in sigma over the sparsity rho, with a spinodal only where the transition jumps."""

from pathlib import Path

import numpy as np
import pandas as pd

import cospike
from _common import algorithmic_noise
from cospike.study.results import Results

READS = ["sparse/experiment.json"]
NAMES = ["algorithmic", "information", "spinodal"]


def table(results: Path) -> pd.DataFrame:
    model = Results(results / "sparse").experiment.model
    rows = []
    for rho in np.geomspace(0.004, 0.3, 20):
        thinned = cospike.vary(model, "rho", rho)
        found = cospike.thresholds(cospike.vary(thinned, "sigma", algorithmic_noise(thinned)), "sigma", only=NAMES)
        rows.append({"rho": rho} | {name: found.get(name, np.nan) for name in NAMES})
    return pd.DataFrame(rows)
