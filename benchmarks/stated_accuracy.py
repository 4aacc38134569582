"""The stated accuracy of a shared factor against the true one, in designs that the model lacks."""

from typing import NamedTuple

import numpy as np

import planted
from cospike.model.spec import Array
from questions import Answer, Measures, Plan, Rng, auto, means, printed


class Design(NamedTuple):
    name: str
    strengths: tuple[float, ...]
    subjects: int = 300
    visits: int = 1
    kept_of_scores: float = 0.0  # the share of the variance that a subject keeps at every visit
    kept_of_noise: float = 0.0
    autocorrelation: float = 0.0
    correlation: float = planted.CORRELATION
    features: tuple[int, int] = (250, 150)


DESIGNS = [
    Design("60 subjects at 3 visits", (4,), 60, 3, kept_of_scores=0.8, kept_of_noise=0.4),
    Design("30 subjects at 5 visits", (6,), 30, 5, kept_of_scores=0.6, kept_of_noise=0.6),
    Design("the same, with three factors", (9, 7, 5), 30, 5, kept_of_scores=0.9, kept_of_noise=0.1),
    Design("autocorrelation 0.6", (2.5,), autocorrelation=0.6),
    Design("the same, scores correlated at 0.5", (2.5,), autocorrelation=0.6, correlation=0.5),
    Design("the same, the other view has one column", (2.5,), autocorrelation=0.6, features=(250, 1)),
    Design("the same, private and just above the noise", (2.6,), 500, autocorrelation=0.6, correlation=0),
]


def measure(rng: Rng, design: Design) -> Measures:
    """For the first view, as a mean over the factors: its scores' and loadings' accuracy, and the correlation."""
    groups, factors = np.repeat(np.arange(design.subjects), design.visits), len(design.strengths)

    def repeated(columns: int, kept: float) -> Array:
        by_subject, by_visit = (rng.standard_normal((rows, columns)) for rows in (design.subjects, len(groups)))
        return np.sqrt(kept) * by_subject[groups] + np.sqrt(1 - kept) * by_visit

    common, *own = (repeated(factors, design.kept_of_scores) for _ in range(3))
    scores = [np.sqrt(design.correlation) * common + np.sqrt(1 - design.correlation) * part for part in own]
    loadings = [rng.standard_normal((n, factors)) for n in design.features]
    views = []
    for V, W in zip(scores, loadings):
        root = np.linalg.cholesky(planted.noise_covariance("autocorrelation", design.autocorrelation, len(W), rng))
        signal = V * design.strengths @ (W / np.linalg.norm(W, axis=0)).T
        views.append(signal + repeated(len(W), design.kept_of_noise) @ root.T)

    fit = auto(views, {"groups": groups} if design.visits > 1 else {})
    found = []
    for v, w in zip(scores[0].T, loadings[0].T):
        k, of_scores = planted.best_match(fit.scores_[0], v)
        if not of_scores:  # nothing is listed, and so nothing is stated
            return {}
        _, of_loadings = planted.best_match(fit.loadings_[0][:, [k]], w)
        correlation = abs(fit.correlation_[k, 0, 1]) if fit.shared_[k, 0] else np.nan
        found.append([of_scores, fit.accuracy_[k, 0], of_loadings, fit.loading_accuracy_[k, 0], correlation])
    titles = ("scores", "scores: stated", "loadings", "loadings: stated", "correlation: stated")
    return dict(zip(titles, np.nanmean(found, axis=0)))


def answer(plan: Plan) -> Answer:
    table = means(measure, {design.name: (design,) for design in DESIGNS}, plan.draws(10, 20))
    table.insert(4, "correlation", [design.correlation for design in DESIGNS])
    misstated = {part: (table[f"{part}: stated"] - table[part]).abs().mean() for part in ("scores", "loadings")}
    return Answer(printed(table, "design"), {f"other designs: {part} misstated by": x for part, x in misstated.items()})
