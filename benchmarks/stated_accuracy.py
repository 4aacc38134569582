"""The stated accuracy of a shared factor against the true one, in designs that the model lacks; for docs/evidence.md.

python benchmarks/stated_accuracy.py
"""

import warnings
from typing import NamedTuple

import numpy as np

import planted
from common import header, row
from cospike import MultiViewAMP
from cospike.model.spec import Array

DRAWS = 20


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
]


def reached_and_stated(design: Design, rng: np.random.Generator) -> Array:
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

    fit = MultiViewAMP("auto", random_state=0).fit(views, groups=groups if design.visits > 1 else None)
    found = []
    for v, w in zip(scores[0].T, loadings[0].T):
        k, of_scores = planted.best_match(fit.scores_[0], v)
        _, of_loadings = planted.best_match(fit.loadings_[0][:, [k]], w)
        correlation = abs(fit.correlation_[k, 0, 1]) if fit.shared_[k, 0] else np.nan
        found.append([of_scores, fit.accuracy_[k, 0], of_loadings, fit.loading_accuracy_[k, 0], correlation])
    return np.nanmean(found, axis=0)


def main() -> None:
    warnings.simplefilter("ignore")
    header("design", "θ", "scores: reached", "stated", "loadings: reached", "stated", "correlation: true", "stated")
    for design in DESIGNS:
        draws = [reached_and_stated(design, np.random.default_rng(seed)) for seed in range(DRAWS)]
        *accuracies, correlation = np.nanmean(draws, axis=0)
        cells = (f"{x:.2f}" for x in (*accuracies, design.correlation, correlation))
        row(design.name, ", ".join(map(str, design.strengths)), *cells)


if __name__ == "__main__":
    main()
