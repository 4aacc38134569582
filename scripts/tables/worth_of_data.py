"""Extra 7: the Bayes limit of prediction over the share of labels, with and without the other samples and views."""

from pathlib import Path

import numpy as np
import pandas as pd

import cospike
from cospike.study.results import Results

READS = ["few_labels/experiment.json"]


def table(results: Path) -> pd.DataFrame:
    model = Results(results / "few_labels").experiment.model
    name, view = next(iter(model.views.items()))
    latent = {"kind": "gaussian", "covariance": [[model.latent.std[0] ** 2]]}
    alone = cospike.Model({name: view}, latent, outcome={"correlation": [model.outcome_correlation[0]]})
    rows = []
    for views, whole in (("two views", model), ("one view", alone)):
        for share in np.geomspace(0.02, 1, 40):
            labelled_only = cospike.vary(whole, "labelled", 1)
            for name, alpha in zip(whole.views, whole.alpha):
                labelled_only = cospike.vary(labelled_only, "alpha", share * alpha, view=name)
            for samples, study in (("all", cospike.vary(whole, "labelled", share)), ("labelled", labelled_only)):
                r2 = cospike.solve(study, only=["bayes"]).r2_outcome[0]
                rows.append({"data": f"{samples}, {views}", "labelled": share, "r2_outcome": r2})
    return pd.DataFrame(rows)
