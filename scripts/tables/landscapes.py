"""Extra 3: the free energy over the overlap, at one noise level in each phase of a first-order transition."""

from pathlib import Path

import pandas as pd

import cospike
from cospike.study.results import Results

READS = ["sparse/experiment.json", "sparse/thresholds.csv"]


def table(results: Path) -> pd.DataFrame:
    sparse = Results(results / "sparse")
    algorithmic, information, spinodal = (
        sparse.thresholds[name] for name in ("algorithmic", "information", "spinodal")
    )
    noise = {"easy": 0.95 * algorithmic, "hard": (algorithmic + 4 * information) / 5}
    noise["impossible"] = (information + spinodal) / 2
    models = {phase: cospike.vary(sparse.experiment.model, "sigma", sigma) for phase, sigma in noise.items()}
    return pd.concat(
        cospike.landscape(model).assign(phase=phase, sigma=noise[phase]) for phase, model in models.items()
    )
