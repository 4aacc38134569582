"""False links and power under the ways in which real studies are measured."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import planted
from cospike.model.spec import Array
from questions import Answer, Measures, Plan, Rng, auto, means, printed, read_pair

MOST_SAMPLES, MOST_FEATURES = 150, 200
"""Of a real pair. Small studies are those in which a test is least exact."""
Study = tuple[list[Array], dict[str, Any]]
"""Views, and the arguments of `fit` that state the design."""
Design = Callable[[Rng, list[Array]], Study]
"""From each view's signal to a study."""


def even(rng: Rng, signals: list[Array]) -> Study:
    return [signal + rng.standard_normal(signal.shape) for signal in signals], {}


def heavy_tails(rng: Rng, signals: list[Array]) -> Study:
    return [signal + rng.standard_t(3, signal.shape) / np.sqrt(3) for signal in signals], {}


def missing_by_sample(rng: Rng, signals: list[Array]) -> Study:
    rates = rng.uniform(0, 0.8, (len(signals[0]), 1))
    return [np.where(rng.random(view.shape) < rates, np.nan, view) for view in even(rng, signals)[0]], {}


def uneven_noise(rng: Rng, signals: list[Array]) -> Study:
    scales = np.exp(0.3 * rng.standard_normal((len(signals[0]), 1)))
    return [signal + scales * rng.standard_normal(signal.shape) for signal in signals], {}


def visits(rng: Rng, signals: list[Array]) -> Study:
    subjects = np.arange(len(signals[0])) // 4
    own_levels = [rng.standard_normal((subjects[-1] + 1, signal.shape[1]))[subjects] for signal in signals]
    return [view + level for view, level in zip(even(rng, signals)[0], own_levels)], {"groups": subjects}


def batches(rng: Rng, signals: list[Array]) -> Study:
    batch = rng.integers(4, size=len(signals[0]))
    views = [view + rng.standard_normal((4, view.shape[1]))[batch] for view in even(rng, signals)[0]]
    return views, {"covariates": batch.astype(str)}


DESIGNS: list[tuple[str, Design, int, tuple[int, int]]] = [
    ("even noise", even, 150, (150, 150)),
    ("even noise", even, 20, (500, 500)),
    ("even noise", even, 500, (10, 10)),
    ("Student t noise, 3 degrees", heavy_tails, 60, (40, 40)),
    ("0 to 80% missing, by sample", missing_by_sample, 150, (100, 80)),
    ("noise by sample, exp(0.3 N)", uneven_noise, 150, (100, 80)),
    ("20 subjects at 4 visits, as groups", visits, 80, (100, 80)),
    ("4 batches, as a covariate", batches, 80, (100, 80)),
]


def signal(rng: Rng, scores: Array, strength: float, features: int) -> Array:
    return scores @ rng.standard_normal((scores.shape[1], features)) * strength / np.sqrt(features)


def unrelated(rng: Rng, design: Design, samples: int, features: tuple[int, int], rank: int) -> Measures:
    signals = [signal(rng, rng.standard_normal((samples, rank)), 6, n) for n in features]
    return _findings(*design(rng, signals))


def shuffled(rng: Rng, path: Path) -> Measures:
    X, Y = (view[:MOST_SAMPLES, :MOST_FEATURES] for view in read_pair(path))
    return _findings([X, rng.permutation(Y)], {})


def _findings(views: list[Array], design: dict[str, Any]) -> Measures:
    fit = auto(views, design)
    return {"linked": fit.linked_ or fit.shared_.any()}


def related(rng: Rng, design: Design, samples: int, features: tuple[int, int]) -> Measures:
    """By a factor whose eigenvalue is well past the edge of the noise."""
    common = rng.standard_normal((samples, 1))
    scores = [np.sqrt(0.8) * common + np.sqrt(0.2) * rng.standard_normal(common.shape) for _ in features]
    fit = auto(*design(rng, [signal(rng, v, 4 * max(1, n / samples) ** 0.5, n) for v, n in zip(scores, features)]))
    k, accuracy = planted.best_match(fit.scores_[0], scores[0][:, 0])
    return {"found": accuracy > 0.5 and fit.shared_[k].all()}


def answer(plan: Plan) -> Answer:
    cases = {"{}, {} x ({} + {})".format(name, d, *n): (design, d, n) for name, design, d, n in DESIGNS}
    table = pd.DataFrame()
    for title, rank in (("false links: noise alone", 0), ("false links: 3 private factors each", 3)):
        table[title] = means(unrelated, {key: (*case, rank) for key, case in cases.items()}, plan.draws(40, 100)).linked
    table["a shared factor is found"] = means(related, cases, plan.draws(5, 20)).found
    real = means(shuffled, {name: (path,) for name, path in plan.pairs.items()}, plan.draws(25, 40)).linked
    headlines = {"false links, simulated": table.iloc[:, :2].mean(axis=None), "false links, real": real.mean()}
    table.loc[f"{len(real)} real pairs with one view shuffled", table.columns[1]] = real.mean()
    return Answer(printed(table, "design", false=".1%", found=".0%"), headlines)
