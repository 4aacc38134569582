"""False findings and power under the ways in which real studies are measured, for docs/evidence.md.

python benchmarks/designs.py [PAIR.npz ...]

Each file holds real views X and Y. The samples of Y are shuffled, so that the two share nothing.
"""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import planted
from common import header, row
from cospike import MultiViewAMP
from cospike.model.spec import Array

NULL_FITS, POWER_FITS = 300, 20
Study = tuple[list[Array], dict[str, Any]]
"""Views, and the arguments of `fit` that state the design."""
Design = Callable[[np.random.Generator, list[Array]], Study]
"""From each view's signal to a study."""


def even(rng: np.random.Generator, signals: list[Array]) -> Study:
    return [signal + rng.standard_normal(signal.shape) for signal in signals], {}


def heavy_tails(rng: np.random.Generator, signals: list[Array]) -> Study:
    return [signal + rng.standard_t(3, signal.shape) / np.sqrt(3) for signal in signals], {}


def missing_by_sample(rng: np.random.Generator, signals: list[Array]) -> Study:
    rates = rng.uniform(0, 0.8, (len(signals[0]), 1))
    return [np.where(rng.random(view.shape) < rates, np.nan, view) for view in even(rng, signals)[0]], {}


def uneven_noise(rng: np.random.Generator, signals: list[Array]) -> Study:
    scales = np.exp(0.3 * rng.standard_normal((len(signals[0]), 1)))
    return [signal + scales * rng.standard_normal(signal.shape) for signal in signals], {}


def visits(rng: np.random.Generator, signals: list[Array]) -> Study:
    subjects = np.arange(len(signals[0])) // 4
    own_levels = [rng.standard_normal((subjects[-1] + 1, signal.shape[1]))[subjects] for signal in signals]
    return [view + level for view, level in zip(even(rng, signals)[0], own_levels)], {"groups": subjects}


def batches(rng: np.random.Generator, signals: list[Array]) -> Study:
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


def signal(rng: np.random.Generator, scores: Array, strength: float, features: int) -> Array:
    return scores @ rng.standard_normal((scores.shape[1], features)) * strength / np.sqrt(features)


def fitted(study: Study, rng: np.random.Generator) -> MultiViewAMP:
    return MultiViewAMP("auto", random_state=rng).fit(study[0], **study[1])


def false_rates(draw: Callable[[np.random.Generator], Study]) -> str:
    rng = np.random.default_rng(0)
    fits = (fitted(draw(rng), rng) for _ in range(NULL_FITS))
    linked, shared = np.mean([(fit.linked_, bool(fit.shared_.any())) for fit in fits], axis=0)
    return f"{linked:.1%}, {shared:.1%}"


def unrelated(design: Design, samples: int, features: tuple[int, int], rank: int, rng: np.random.Generator) -> Study:
    return design(rng, [signal(rng, rng.standard_normal((samples, rank)), 6, n) for n in features])


def power(design: Design, samples: int, features: tuple[int, int]) -> str:
    """Of a factor whose eigenvalue is well past the edge of the noise."""
    found = []
    for rng in map(np.random.default_rng, range(POWER_FITS)):
        common = rng.standard_normal((samples, 1))
        scores = [np.sqrt(0.8) * common + np.sqrt(0.2) * rng.standard_normal(common.shape) for _ in features]
        signals = [signal(rng, v, 4 * max(1, n / samples) ** 0.5, n) for v, n in zip(scores, features)]
        fit = fitted(design(rng, signals), rng)
        k, accuracy = planted.best_match(fit.scores_[0], scores[0][:, 0])
        found.append(accuracy > 0.5 and fit.shared_[k].all())
    return f"{sum(found)} of {POWER_FITS}"


def against_told_scales() -> None:
    """The fit that is told gets each row divided by its true scale, which leaves the loadings as they are."""
    header("spread of log noise", "θ", "loadings' accuracy, learnt", "told", "correlation of the log scales")
    for spread, strength in ((0.3, 1.3), (0.5, 1.3), (0.8, 2)):
        found = []
        for rng in map(np.random.default_rng, range(10)):
            scales = np.exp(spread * rng.standard_normal((600, 1)))
            v = rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 600)
            w = rng.standard_normal((2, 300)) * strength / np.sqrt(300)
            views = [np.outer(v[:, z], w[z]) + scales * rng.standard_normal((600, 300)) for z in (0, 1)]
            learnt, told = (fitted(([view / s for view in views], {}), rng) for s in (1, scales))
            accuracies = [planted.best_match(fit.loadings_[0], w[0])[1] for fit in (learnt, told)]
            found.append(
                [*accuracies, pd.Series(np.log(learnt.sample_noise_[0])).corr(pd.Series(np.log(scales[:, 0])))]
            )
        row(spread, strength, *(f"{mean:.2f}" for mean in np.mean(found, axis=0)))


def shuffled(X: Array, Y: Array, rng: np.random.Generator) -> Study:
    return [X, rng.permutation(Y)], {}


def main(paths: list[Path]) -> None:
    warnings.simplefilter("ignore")
    if paths:
        header("real pair, one view shuffled", "linked, shared")
        for path in paths:
            row(path.stem, false_rates(partial(shuffled, np.load(path)["X"], np.load(path)["Y"])))
        return
    header("design", "samples; features", "noise alone", "3 private factors each", "a shared factor is found")
    for name, design, samples, features in DESIGNS:
        rates = [false_rates(partial(unrelated, design, samples, features, rank)) for rank in (0, 3)]
        row(name, "{}; {}, {}".format(samples, *features), *rates, power(design, samples, features))
    against_told_scales()


if __name__ == "__main__":
    main(list(map(Path, sys.argv[1:])))
