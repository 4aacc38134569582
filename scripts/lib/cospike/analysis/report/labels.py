"""Which components follow the samples' labels."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from cospike.analysis.estimator import MultiViewAMP
from cospike.model.spec import Array

LEVEL = 0.05


def component_scores(fit: MultiViewAMP) -> Array:
    """Samples x components: each from the view in which the component explains the most."""
    best = fit.explained_variance_ratio_.argmax(axis=1)
    return np.reshape([fit.scores_[z][:, k] for k, z in enumerate(best)], (len(best), len(fit.sample_names_))).T


def associations(fit: MultiViewAMP, labels: pd.DataFrame) -> list[dict[str, Any]]:
    """For each label, the share of each component's variance that it explains, and a test by ranks.

    A component `follows` a label if the p-value stays below 5% when multiplied by the number of all tests.
    """
    scores, detected = component_scores(fit), np.flatnonzero(fit.detected_)
    tests = len(detected) * labels.shape[1]
    found = []
    for name, label in labels.items():
        is_known = label.notna().to_numpy()
        components = []
        for k in detected:
            r2, pvalue = _association(scores[is_known, k], label[is_known])
            components.append({"component": int(k) + 1, "r2": r2, "pvalue": pvalue, "follows": pvalue * tests <= LEVEL})
        found.append({"name": name, "kind": "groups" if is_groups(label) else "measurement", "components": components})
    return found


def is_groups(label: pd.Series) -> bool:
    return label.dtype.kind != "f"


def _association(scores: Array, label: pd.Series) -> tuple[float, float]:
    """Kruskal and Wallis's test for groups, and Spearman's for a measurement."""
    if label.nunique() < 2 or len(scores) < 4 or not np.ptp(scores):
        return 0.0, 1.0
    if not is_groups(label):
        return float(np.corrcoef(scores, label)[0, 1] ** 2), float(stats.spearmanr(scores, label).pvalue)
    groups = pd.Series(scores).groupby(label.to_numpy())
    explained = groups.transform("mean").var(ddof=0) / scores.var()
    return float(explained), float(stats.kruskal(*(values for _, values in groups)).pvalue)
