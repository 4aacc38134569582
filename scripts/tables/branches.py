"""Figs. S1a and c: where state evolution ends from a positive and from a negative overlap, in the first view."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import cospike
from _common import algorithmic_noise
from cospike.study.results import Results

READS = ["gaussian/experiment.json"]
STEPS = 50
"""Enough to decide the sign."""


def table(results: Path) -> pd.DataFrame:
    model = Results(results / "gaussian").experiment.model
    threshold, rows = algorithmic_noise(model), []
    for sigma in threshold * np.r_[1 - np.linspace(0.9, 0.02, 36) ** 2, 1, 1.1, 1.2, 1.3]:
        noisy = cospike.vary(model, "sigma", sigma)
        size = np.sqrt(cospike.solve(noisy, only=["bayes"]).cs2_w[0])
        for rule, start in product(("symmetric", "asymmetric"), (0.5, -0.5)):
            steps = cospike.trajectory(noisy, start, STEPS, symmetric=rule == "symmetric")
            sign = np.sign(steps.cs_w[steps.step == STEPS].iloc[0])
            row = {"rule": rule, "start": start, "sigma": sigma, "cs_w": sign * size}
            rows.append(row | {"zero_is_stable": bool(sigma >= threshold)})
    return pd.DataFrame(rows)
