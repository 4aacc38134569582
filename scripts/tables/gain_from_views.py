"""Extra 4: AMP's threshold for 1 to 8 copies of the first view, all pairs equally correlated."""

from pathlib import Path

import pandas as pd

import cospike
from _common import algorithmic_noise
from cospike.study.results import Results

READS = ["views_2/experiment.json"]


def table(results: Path) -> pd.DataFrame:
    model = Results(results / "views_2").experiment.model
    view, rows = next(iter(model.views.values())), []
    for c in (0.3, float(model.latent.correlation[0, 1]), 0.8, 1.0):
        for count in range(1, 9):
            many = cospike.Model({str(z): view for z in range(count)}, {"kind": "gaussian", "correlation": c})
            rows.append({"correlation": c, "views": count, "sigma": algorithmic_noise(many)})
    return pd.DataFrame(rows)
