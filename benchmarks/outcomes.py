"""Classes as a view: held-out predictions beside `LogisticRegressionCV`, and links with shuffled labels.

Run as `python benchmarks/outcomes.py FOLDER`, on .npz files with the arrays `view_*` and `label_*`.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegressionCV
from sklearn.metrics import balanced_accuracy_score, log_loss
from sklearn.model_selection import KFold

from common import header, row
from cospike import MultiViewAMP
from cospike.model.spec import Array

MOST_SAMPLES, SMALLEST_CLASS, MOST_CLASSES, SHUFFLES = 600, 5, 12, 5


def fitted(views: list[Array], classes: Array) -> MultiViewAMP:
    kinds = ["continuous"] * len(views) + ["classes"]
    return MultiViewAMP("auto", kinds=kinds, random_state=0).fit([*views, classes])


def logistic(views: list[Array], classes: pd.Series, old: Array, new: Array) -> pd.DataFrame:
    """On all standardised features. They are rotated into as many columns as there are samples, which is exact."""
    features = pd.DataFrame(np.hstack(views))
    standardised = ((features - features.iloc[old].mean()) / features.iloc[old].std().replace(0, np.nan)).fillna(0)
    old = old[classes.notna().to_numpy()[old]]
    coordinates = standardised.to_numpy() @ np.linalg.svd(standardised.iloc[old], full_matrices=False)[2].T
    rival = LogisticRegressionCV(cv=3).fit(coordinates[old], classes.iloc[old].to_numpy(str))
    return pd.DataFrame(rival.predict_proba(coordinates[new]), new, rival.classes_)


def measure(views: list[Array], classes: pd.Series) -> list[float]:
    """Both methods' balanced accuracies and log losses, our overconfidence, and the shuffles that share a component."""
    ours, theirs = [], []
    for old, new in KFold(4, shuffle=True, random_state=0).split(classes):
        fit = fitted([view[old] for view in views], classes.to_numpy(object)[old])
        ours.append(fit.predict([*(view[new] for view in views), None])[-1].set_axis(new))
        theirs.append(logistic(views, classes, old, new))
    true = classes.dropna()
    both = [pd.concat(parts).fillna(0).loc[true.index].sort_index(axis=1) for parts in (ours, theirs)]
    accuracies = [balanced_accuracy_score(true, one.idxmax(axis=1)) for one in both]
    overconfidence = both[0].max(axis=1).mean() - (both[0].idxmax(axis=1) == true).mean()
    shuffled = (np.random.default_rng(seed).permutation(classes.to_numpy(object)) for seed in range(SHUFFLES))
    linked = [fitted(views, labels).shared_[:, -1].any() for labels in shuffled]
    return [*accuracies, *(log_loss(true, one) for one in both), overconfidence, float(np.mean(linked))]


def main(folder: Path) -> None:
    warnings.simplefilter("ignore")
    header("set", "label", "balanced accuracy", "logistic", "log loss", "logistic", "overconfidence", "false links")
    found = []
    for path in sorted(folder.glob("*.npz")):
        arrays = np.load(path)
        count = len(next(arrays[name] for name in arrays if name.startswith("view_")))
        rows = np.sort(np.random.default_rng(0).permutation(count)[:MOST_SAMPLES])
        views = [arrays[name][rows] for name in arrays if name.startswith("view_")]
        for name in (name for name in arrays if name.startswith("label_")):
            classes = pd.Series(list(map(str, arrays[name][rows])), dtype=object).replace(["nan", ""], None)
            is_numeric = arrays[name].dtype.kind == "f" and classes.nunique() > MOST_CLASSES
            classes = classes.where(classes.map(classes.value_counts()) >= SMALLEST_CLASS)
            if classes.nunique() > 1 and not is_numeric:
                found.append(measure(views, classes))
                row(path.stem, name.removeprefix("label_"), *np.round(found[-1], 3).tolist())
    row("mean", len(found), *np.mean(found, axis=0).round(3).tolist())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
