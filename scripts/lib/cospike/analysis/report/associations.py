"""Which components follow the samples' labels, and which labels should have been part of the design."""

from typing import Any

import numpy as np
import pandas as pd
import scipy

from cospike.analysis.fitted_model import FittedModel
from cospike.fitting.constants import MANY_FLIPS
from cospike.fitting.counting.sign_flips import SignFlips, pvalue
from cospike.fitting.numerics.algebra import nonzero, unit_columns
from cospike.model.spec import Array
from cospike.reading.label_table import BATCH_TITLE, SUBJECT_TITLE

ASSOCIATION_LEVEL = 0.05
MOST_NAMED_GROUPS = 12
"""A label with more groups is not listed group by group."""
MANY_GROUPS, SMALL_GROUP = 8, 10
"""A label with at least so many groups, which are typically no larger than that, looks like subjects."""
ADVICE = {
    "subjects": (
        "Components follow {name!r}, which looks like subjects. Their samples are not independent, so what is shared "
        "and the held-out R² may be false. If so, give {option}."
    ),
    "batches": "Components follow {name!r}, which looks like batches. To take those out, give {option}.",
}
OPTIONS = {
    "subjects": "--groups {name} (in Python, groups=)",
    "batches": "--covariates {name} (in Python, covariates=)",
}


def find_associations(model: FittedModel, labels: pd.DataFrame, seed: int) -> list[dict[str, Any]]:
    """For each label, the share of each component's variance that it explains, and a test.

    A component `follows` a label if the p-value stays below 5% when multiplied by the number of all tests.
    """
    detected = np.flatnonzero(model.components.detected)
    scores = model.combined_scores()[:, detected]
    tests = len(detected) * labels.shape[1]
    found = []
    for name, label in labels.items():
        is_known = label.notna().to_numpy()
        known, centred = label[is_known], scores[is_known] - scores[is_known].mean(axis=0)
        targets = _targets(known)
        r2 = _explained(targets, centred)
        if model.groups is None:
            pvalues = _by_ranks(centred, known).tolist()
        else:
            flips = SignFlips(pd.factorize(model.groups[is_known])[0], np.random.default_rng(seed))
            pvalues = [_by_flips(column, targets, flips) for column in centred.T]
        components = [
            {"component": int(k) + 1, "r2": float(share), "pvalue": p, "follows": p * tests <= ASSOCIATION_LEVEL}
            for k, share, p in zip(detected, r2, pvalues)
        ]
        kind = "groups" if is_groups(label) else "measurement"
        best = _best_for_each_group(known, centred, components)
        is_batch = kind == "groups" and bool(BATCH_TITLE.search(str(name)))
        found.append({"name": str(name), "kind": kind, "is_batch": is_batch, "components": components, "groups": best})
    return found


def design_advice(model: FittedModel, labels: pd.DataFrame, found: list[dict[str, Any]]) -> list[str]:
    """A sentence for each label that components follow, and that looks like subjects or batches not yet in use."""
    texts = []
    in_use = {covariate.name for covariate in model.covariates}
    for (name, label), association in zip(labels.items(), found):
        sizes = label.value_counts()
        are_many_and_small = len(sizes) >= MANY_GROUPS and sizes.median() <= SMALL_GROUP
        if not is_groups(label) or name in in_use or not any(one["follows"] for one in association["components"]):
            continue
        if association["is_batch"]:
            texts.append(ADVICE["batches"].format(name=name, option=OPTIONS["batches"].format(name=name)))
        elif (
            model.groups is None
            and model.settings.dependence == "auto"
            and (SUBJECT_TITLE.search(str(name)) or are_many_and_small)
        ):
            texts.append(ADVICE["subjects"].format(name=name, option=OPTIONS["subjects"].format(name=name)))
    return texts


def is_groups(label: pd.Series) -> bool:
    return label.dtype.kind != "f"


def _targets(label: pd.Series) -> Array:
    """Orthonormal columns: each group's indicator, or the centred measurement."""
    columns = pd.get_dummies(label).to_numpy(float) if is_groups(label) else (label - label.mean()).to_numpy()[:, None]
    return unit_columns(columns)


def _explained(targets: Array, centred: Array) -> Array:
    return np.square(targets.T @ centred).sum(axis=0) / nonzero(np.square(centred).sum(axis=0))


def _by_ranks(scores: Array, label: pd.Series) -> Array:
    """Kruskal and Wallis's test for groups, and Spearman's for a measurement."""
    pvalues = np.ones(scores.shape[1])
    if label.nunique() < 2 or len(scores) < 4:
        return pvalues
    for k in np.flatnonzero(np.ptp(scores, axis=0)):
        if is_groups(label):
            pvalues[k] = scipy.stats.kruskal(
                *(scores[rows, k] for rows in label.groupby(label).indices.values())
            ).pvalue
        else:
            pvalues[k] = scipy.stats.spearmanr(scores[:, k], label).pvalue
    return pvalues


def _by_flips(scores: Array, targets: Array, flips: SignFlips) -> float:
    """For samples that are not independent. The root of the explained share is close to normal in its tail."""
    flipped = flips.group_signs(MANY_FLIPS).T @ flips.group_sums(scores[:, None] * targets)
    return pvalue(float(np.linalg.norm(scores @ targets)), np.linalg.norm(flipped, axis=1))


def _best_for_each_group(label: pd.Series, centred: Array, components: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Among the components that follow the label, the one that best sets each group apart from the rest."""
    follows = np.array([one["follows"] for one in components], bool)
    if not (is_groups(label) and 2 < label.nunique() <= MOST_NAMED_GROUPS and follows.any()):
        return []
    best = []
    for group in sorted(label.unique()):
        r2 = _explained(_targets((label == group).astype(float)), centred) * follows
        best.append({"group": group, "component": components[r2.argmax()]["component"], "r2": float(r2.max())})
    return best
