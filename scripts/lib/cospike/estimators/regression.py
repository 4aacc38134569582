"""Predicting the outcome by a linear function of the views."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cospike.data.matrices import Scores, entries_of
from cospike.estimators.estimate import Estimate
from cospike.model.spec import Array

PENALTIES = np.geomspace(1e-4, 1e4, 81)
"""Relative to the mean eigenvalue of the Gram matrix."""


def on_scores(views: Sequence[Scores], found: Estimate, outcome: Array) -> list[Array]:
    """The predictor that regresses the known outcomes on an estimator's scores."""
    weights = found.w if found.weights is None else found.weights
    readout = np.eye(len(views)) if found.readout is None else found.readout
    is_known = ~np.isnan(outcome)
    projections = np.column_stack([view.S.project(weight) for view, weight in zip(views, weights)])
    scores = projections[is_known] @ readout.T
    lengths = np.linalg.norm(scores, axis=0).clip(1e-150)
    slopes = np.linalg.lstsq(scores / lengths, outcome[is_known], rcond=1e-6)[0] / lengths
    return [slope * weight for slope, weight in zip(slopes @ readout, weights)]


def pls_regression(views: Sequence[Scores], outcome: Array) -> Estimate:
    """With one component, on features in units of their noise."""
    weights = [view.S.gather(np.nan_to_num(outcome)) / view.mean_square for view in views]
    found = _from_weights(views, weights)
    one_score = replace(found, readout=np.ones((len(views), len(views))))
    return replace(found, predictor=on_scores(views, one_score, outcome))


def ridge(views: Sequence[Scores], outcome: Array) -> Estimate:
    """On features in units of their noise, with the penalty that has the least leave-one-out error."""
    is_known = ~np.isnan(outcome)
    y = outcome[is_known]
    noise = np.sqrt([view.mean_square for view in views])
    X = np.hstack([entries_of(view.S)[is_known] / scale for view, scale in zip(views, noise)])
    stacked = _best_ridge(X, y) if len(y) > 1 else np.zeros(X.shape[1])
    ends = np.cumsum([view.S.shape[1] for view in views])
    weights = [part / scale for part, scale in zip(np.split(stacked, ends[:-1]), noise)]
    return replace(_from_weights(views, weights), predictor=weights)


def _best_ridge(X: Array, y: Array) -> Array:
    if len(X) <= X.shape[1]:
        variances, U = np.linalg.eigh(X @ X.T)
    else:
        variances, V = np.linalg.eigh(X.T @ X)
        U = X @ V / np.sqrt(variances.clip(1e-12))
    along = y @ U
    penalties = PENALTIES * variances.mean()
    shrinkage = variances[:, None] / (variances[:, None] + penalties)
    residuals = y[:, None] - U @ (shrinkage * along[:, None])
    leverages = U**2 @ shrinkage
    best = np.square(residuals / (1 - leverages)).sum(axis=0).argmin()
    return U @ (along / (variances + penalties[best])) @ X


def _from_weights(views: Sequence[Scores], weights: list[Array]) -> Estimate:
    scores = np.column_stack([view.S.project(weight) for view, weight in zip(views, weights)])
    return Estimate(weights, scores, iterations=1, converged=True)
