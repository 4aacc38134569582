"""PLS and ridge CCA in closed form, as the plainest rivals for one shared factor."""

import numpy as np
from sklearn.preprocessing import scale

from cospike.model.spec import Array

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
