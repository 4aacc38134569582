"""Classes as a view: held-out predictions beside `LogisticRegressionCV`."""

from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegressionCV
from sklearn.metrics import balanced_accuracy_score, log_loss
from sklearn.model_selection import KFold

from cospike.model.spec import Array
from questions import Answer, Measures, Plan, Rng, auto, means, printed, read_labelled, with_mean

MOST_SAMPLES, SMALLEST_CLASS, MOST_CLASSES = 600, 5, 12


def logistic(views: list[Array], classes: pd.Series, old: Array, new: Array) -> pd.DataFrame:
    """On all standardised features. They are rotated into as many columns as there are samples, which is exact."""
    features = pd.DataFrame(np.hstack(views))
    standardised = ((features - features.iloc[old].mean()) / features.iloc[old].std().replace(0, np.nan)).fillna(0)
    old = old[classes.notna().to_numpy()[old]]
    coordinates = standardised.to_numpy() @ np.linalg.svd(standardised.iloc[old], full_matrices=False)[2].T
    rival = LogisticRegressionCV(cv=3).fit(coordinates[old], classes.iloc[old].to_numpy(str))
    return pd.DataFrame(rival.predict_proba(coordinates[new]), new, rival.classes_)


def classes_in(path: Path) -> tuple[list[Array], dict[str, pd.Series]]:
    """The views of at most so many samples, and the labels that are classes, without the smallest of those."""
    views, labels = read_labelled(path)
    rows, found = np.sort(np.random.default_rng(0).permutation(len(views[0]))[:MOST_SAMPLES]), {}
    for name, label in labels.items():
        classes = pd.Series(list(map(str, label[rows])), dtype=object).replace(["nan", ""], None)
        is_numeric = label.dtype.kind == "f" and classes.nunique() > MOST_CLASSES
        classes = classes.where(classes.map(classes.value_counts()) >= SMALLEST_CLASS)
        if classes.nunique() > 1 and not is_numeric:
            found[name] = classes
    return [view[rows] for view in views], found


def measure(rng: Rng, path: Path, label: str) -> Measures:
    views, labels = classes_in(path)
    classes, kinds = labels[label], ["continuous"] * len(views) + ["classes"]
    our_folds, their_folds = [], []
    for old, new in KFold(4, shuffle=True, random_state=0).split(classes):
        fit = auto([*(view[old] for view in views), classes.to_numpy(object)[old]], kinds=kinds)
        our_folds.append(fit.predict([*(view[new] for view in views), None])[-1].set_axis(new))
        their_folds.append(logistic(views, classes, old, new))
    true = classes.dropna()
    ours, theirs = (pd.concat(folds).fillna(0).loc[true.index].sort_index(axis=1) for folds in (our_folds, their_folds))
    return {
        "balanced accuracy": balanced_accuracy_score(true, ours.idxmax(axis=1)),
        "balanced accuracy: logistic": balanced_accuracy_score(true, theirs.idxmax(axis=1)),
        "log loss": log_loss(true, ours),
        "log loss: logistic": log_loss(true, theirs),
        "overconfidence": ours.max(axis=1).mean() - (ours.idxmax(axis=1) == true).mean(),
    }


def answer(plan: Plan) -> Answer:
    cases = {f"{name}, {label}": (path, label) for name, path in plan.labelled.items() for label in classes_in(path)[1]}
    return Answer(printed(with_mean(means(measure, cases, 1)), "set, label", overconfidence="+.2f"))
