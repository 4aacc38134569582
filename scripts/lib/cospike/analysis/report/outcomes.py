"""How well an outcome is predicted for held-out samples, beside a plain regression on all features."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from cospike.analysis.fitted_model import FittedModel
from cospike.analysis.inputs.dataset import Dataset
from cospike.analysis.inputs.design import design_matrix
from cospike.fitting.preparing.kinds import on_additive_scale
from cospike.model.spec import Array

MOST_BASELINE_CELLS = 2 * 10**7
BASELINE_FOLDS = 3
PENALTIES = np.logspace(-2, 5, 8)


class HeldOut(NamedTuple):
    """Each field is samples x classes, or samples x 1 for a number."""

    true: Array
    predicted: Array
    baseline: Array  # NaN if the data are too large for it


def predict_outcomes(model: FittedModel, fitted: Dataset, new: Dataset) -> dict[int, HeldOut]:
    """For each outcome, the new samples that have it. They are predicted from their measured views alone."""
    if not model.outcomes:
        return {}
    hidden = new.without(model.outcomes)
    expected = model.predict(hidden)
    is_affordable = len(fitted.samples) * sum(model.feature_counts) <= MOST_BASELINE_CELLS
    features = _principal_coordinates(model, fitted, hidden) if is_affordable else None
    found = {}
    for z in model.outcomes:
        old, view = fitted.views[z], new.views[z]
        if old and view:
            true, predicted = (on_additive_scale(values, view.kind) for values in (view.values, expected[z][view.rows]))
            baseline = np.full(predicted.shape, np.nan)
            if features:
                groups = None if fitted.groups is None else fitted.groups[old.rows]
                targets = on_additive_scale(old.values, old.kind)
                baseline = _plain_regression(features[0][old.rows], targets, groups, features[1][view.rows])
            is_known = ~np.isnan(true[:, 0])
            found[z] = HeldOut(true[is_known], predicted[is_known], baseline[is_known])
    return found


def _principal_coordinates(model: FittedModel, fitted: Dataset, new: Dataset) -> list[Array]:
    """All standardised features and covariates, rotated into few columns. A ridge penalty does not notice that."""
    old_and_new = [
        np.hstack([model.standardised(one), design_matrix(model.covariates, one.covariates)]) for one in (fitted, new)
    ]
    axes = np.linalg.svd(old_and_new[0], full_matrices=False)[2].T
    return [features @ axes for features in old_and_new]


def _plain_regression(features: Array, targets: Array, groups: Array | None, new: Array) -> Array:
    """Ridge regression for a number, and logistic regression for classes, at the penalty that the data choose."""
    from sklearn.linear_model import LogisticRegression, RidgeCV  # slow to import
    from sklearn.model_selection import GridSearchCV, GroupKFold, StratifiedKFold

    if targets.shape[1] == 1:
        is_known = ~np.isnan(targets[:, 0])
        return RidgeCV(PENALTIES).fit(features[is_known], targets[is_known, 0]).predict(new)[:, None]
    classes = targets.argmax(axis=1)
    splitter = StratifiedKFold if groups is None else GroupKFold
    search = GridSearchCV(LogisticRegression(), {"C": 1 / PENALTIES}, cv=splitter(BASELINE_FOLDS))
    probabilities = np.zeros((len(new), targets.shape[1]))
    try:
        with warnings.catch_warnings(action="ignore"):  # of small classes
            search.fit(features, classes, groups=groups)
    except ValueError:  # too few samples to cross-validate
        return probabilities + np.nan
    probabilities[:, search.classes_] = search.predict_proba(new)
    return probabilities


def pooled(folds: Sequence[dict[int, HeldOut]]) -> dict[int, HeldOut]:
    outcomes = dict.fromkeys(z for fold in folds for z in fold)
    found = {z: HeldOut(*map(np.vstack, zip(*(fold[z] for fold in folds if z in fold)))) for z in outcomes}
    return {z: one for z, one in found.items() if len(one.true) > 1}


def outcome_summary(model: FittedModel, z: int, held_out: HeldOut | None) -> dict[str, Any]:
    """The entry of `summary.json`. A measure is None where it cannot be had."""
    is_classes = model.kinds[z] == "classes"
    shared = np.flatnonzero(model.shared[:, z])
    summary = {
        "name": model.labels[z],
        "view": z,
        "classes": list(map(str, model.feature_names(z))) if is_classes else None,
        "samples": int(model.coverage.samples[z]),
        "components": (shared[np.argsort(-model.components.explained_variance_ratio[shared, z])] + 1).tolist(),
    }
    if held_out is None:
        return summary | {"held_out": None, "baseline": None}
    has_baseline = not np.isnan(held_out.baseline).any()
    baseline = measures(held_out.true, held_out.baseline) if has_baseline else None
    return summary | {"held_out": measures(held_out.true, held_out.predicted), "baseline": baseline}


def measures(true: Array, predicted: Array) -> dict[str, float]:
    """R^2 for a number. For classes, the balanced accuracy and the mean AUC of each class against the rest."""
    from sklearn import metrics  # slow to import

    if true.shape[1] == 1:
        return {"r2": float(metrics.r2_score(true, predicted))}
    occurring = np.flatnonzero(true.any(axis=0))
    recall = metrics.recall_score(true.argmax(axis=1), predicted.argmax(axis=1), labels=occurring, average="macro")
    auc = metrics.roc_auc_score(true[:, occurring], predicted[:, occurring]) if len(occurring) > 1 else 0.5
    return {"balanced_accuracy": float(recall), "auc": float(auc), "chance": 1 / len(occurring)}


def confusion(true: Array, predicted: Array) -> Array:
    """True classes x likeliest classes."""
    return (true.T @ np.eye(true.shape[1])[predicted.argmax(axis=1)]).astype(int)
