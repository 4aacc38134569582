"""PLS and ridge CCA in closed form, as the plainest rivals for one shared factor."""

import numpy as np
import pandas as pd
from sklearn.preprocessing import scale

import planted
from cospike.model.spec import Array
from questions import Measures, auto

PENALTIES = {"PLS": 1e6, "ridge 9": 9.0, "ridge 1": 1.0, "ridge 0.25": 0.25}
"""Relative to a standardised feature's variance."""


def first_scores(views: list[Array]) -> dict[str, list[Array]]:
    """For each penalty, the first pair of canonical variates."""
    bases = [np.linalg.svd(scale(view) / np.sqrt(len(view)), full_matrices=False)[:2] for view in views]
    found = {}
    for name, penalty in PENALTIES.items():
        X, Y = (U * singular / np.sqrt(singular**2 + penalty) for U, singular in bases)
        left, _, right = np.linalg.svd(X.T @ Y, full_matrices=False)
        found[name] = [X @ left[:, :1], Y @ right[:1].T]
    return found


def beside_linear_peers(views: list[Array], truth: Array) -> Measures:
    """Each method's accuracy. Ours is misstated, by the stated less the true one, only where it is called shared."""
    found = {name: planted.best_component(scores, truth)[1] for name, scores in first_scores(views).items()}
    fit = auto(views)
    k, ours = planted.best_component(fit.scores_, truth)
    is_shared = fit.shared_[k : k + 1].any()
    misstated = fit.accuracy_[k].mean() - ours if is_shared else np.nan
    return found | {
        "ours": ours,
        "shared": is_shared,
        "misstated": misstated,
        "components": fit.rank_.mean(),
        "no false component": fit.rank_.max() <= 1,
    }


def best_ridge(means: pd.DataFrame) -> pd.Series:
    """Ridge CCA gets the penalty that turns out best over the draws."""
    return means.filter(like="ridge").max(axis=1)
