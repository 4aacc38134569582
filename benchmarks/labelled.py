"""How well single components of real data match known labels, how well they recur, and how long they take."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from sklearn.decomposition import PCA

import planted
from common import seconds
from cospike.model.spec import Array
from peers import MOFA_FACTORS, mofa
from questions import Answer, Measures, Plan, Rng, auto, means, printed, read_labelled, with_mean

MATCHED_PAIRS, SMALLEST_GROUP = 8, 5
COLLAPSED = 1e-8
"""mofapy2 leaves a factor that it has dropped as rounding noise, which may still correlate with a label."""
Method = Callable[[list[Array]], tuple[Array, list[Array]]]
"""From views to one score for each sample and component, and each view's loadings."""


def ours(views: list[Array]) -> tuple[Array, list[Array]]:
    fit = auto(views)
    return np.sum(fit.scores_, axis=0), fit.loadings_


def mofapy2(views: list[Array]) -> tuple[Array, list[Array]]:
    scores, loadings = mofa(views, MOFA_FACTORS, scale_views=True)
    is_alive = np.abs(scores).max(axis=0) > COLLAPSED
    scores, loadings = scores[:, is_alive], [W[:, is_alive] for W in loadings]
    scales = [np.nanstd(view - np.nanmean(view, axis=0)) for view in views]
    return scores, [W * scale * scores.std(axis=0) for W, scale in zip(loadings, scales)]


def strongest(method: Method, views: list[Array]) -> tuple[Array, Array]:
    """As many components as MOFA+ has: their scores, and unit vectors of loadings in which all views count equally."""
    scores, loadings = method(views)
    parts = [W / np.nanstd(view, axis=0).clip(1e-9)[:, None] / np.sqrt(len(W)) for W, view in zip(loadings, views)]
    joined = np.nan_to_num(np.vstack(parts))
    lengths = np.linalg.norm(joined, axis=0)
    kept = np.argsort(-lengths)[:MOFA_FACTORS]
    return scores[:, kept], joined[:, kept] / lengths[kept].clip(1e-12)


def match_with(label: Array, scores: Array) -> float:
    """The squared correlation with the best component; for groups, a mean over each against the rest."""
    if label.dtype.kind != "U":
        return planted.best_match(scores[~np.isnan(label)], label[~np.isnan(label)])[1]
    known = label[label != ""]
    groups = [group for group in set(known) if np.count_nonzero(known == group) >= SMALLEST_GROUP]
    return float(np.mean([planted.best_match(scores[label != ""], 1.0 * (known == group))[1] for group in groups]))


def in_full(rng: Rng, path: Path, method: Method) -> Measures:
    """The time is beside that of a full singular value decomposition of the same data."""
    views, labels = read_labelled(path)
    auto([view[:30, :30] for view in views[:2]])  # so that no import is timed
    found: list[Array] = []
    fit_time = seconds(lambda: found.extend(strongest(method, views)))
    stacked = np.nan_to_num(np.hstack(views))
    pca_time = min(seconds(lambda: PCA(svd_solver="full").fit(stacked)) for _ in range(3))
    match = np.mean([match_with(label, found[0]) for label in labels.values()])
    return {"labels": match, "seconds": fit_time, "PCA": pca_time}


def in_halves(rng: Rng, path: Path, method: Method) -> Measures:
    views, _ = read_labelled(path)
    is_first = rng.permutation(len(views[0])) < len(views[0]) // 2
    first, second = (strongest(method, [view[rows] for view in views])[1] for rows in (is_first, ~is_first))
    squares = np.square(first.T @ second)
    return {"recurs": np.sort(squares[linear_sum_assignment(-squares)])[-MATCHED_PAIRS:].sum() / MATCHED_PAIRS}


def measured(plan: Plan, method: Method) -> pd.DataFrame:
    cases = {name: (path, method) for name, path in plan.labelled.items()}
    return means(in_full, cases, 1).join(means(in_halves, cases, plan.draws(3, 2)))


def answer(plan: Plan) -> Answer:
    table = measured(plan, ours)
    headlines = {
        "real components: match with labels": table.labels.mean(),
        "real components: recurrence": table.recurs.mean(),
        "real components: time over that of a full PCA": table.seconds.sum() / table.PCA.sum(),
    }
    if not plan.is_quick:
        table = table.join(measured(plan, mofapy2), rsuffix=": MOFA+")
    columns = [title for part in ("labels", "recurs", "seconds") for title in table if title.startswith(part)]
    return Answer(printed(with_mean(table[columns]), "set"), headlines)
