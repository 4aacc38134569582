"""The false discovery rate and the power of `get_features`, against planted sparse loadings.

Run as `python benchmarks/features.py [DRAWS]`.
"""

import sys
import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from common import header, row
from cospike import MultiViewAMP
from cospike.model.spec import Array

FEATURES, NONZERO_SHARE = (400, 300), 0.1
DESIGNS = (
    "Gaussian",
    "heavy tails",
    "counts",
    "blocks of 10",
    "blocks of 20",
    "missing",
    "private",
    "covariate",
    "groups",
)
SIZES = {200: 0.6, 60: 1.0}
"""The samples, and the standard deviation of a loading that is not zero."""


def noise_of(design: str, shape: tuple[int, int], rng: np.random.Generator) -> Array:
    samples, features = shape
    noise = rng.standard_t(3, shape) / np.sqrt(3) if design == "heavy tails" else rng.normal(size=shape)
    if design.startswith("blocks"):
        size, share = (10, 0.3) if design == "blocks of 10" else (20, 0.6)
        common = np.repeat(rng.normal(size=(samples, features // size)), size, axis=1)
        return np.sqrt(1 - share) * noise + np.sqrt(share) * common
    if design == "groups":
        return (noise + np.repeat(rng.normal(size=(samples // 4, features)), 4, axis=0)) / np.sqrt(2)
    return noise


def draw(design: str, samples: int, rng: np.random.Generator) -> tuple[list[Array], Array, list[Array], dict[str, Any]]:
    """The views, the shared score, which features load on it, and the further arguments of `fit`."""
    score = noise_of("groups" if design == "groups" else "Gaussian", (samples, 1), rng)[:, 0]
    covariate = rng.normal(size=samples) + 0.5 * score
    views, loads = [], []
    for features in FEATURES:
        shared, private = SIZES[samples] * rng.normal(size=(2, features)) * (rng.random((2, features)) < NONZERO_SHARE)
        signal = np.outer(score, shared)
        if design == "private":
            signal += np.outer(rng.normal(size=samples), 1.6 * private)
        if design == "covariate":
            signal += np.outer(covariate, rng.normal(size=features))
        view = signal + noise_of(design, signal.shape, rng)
        if design == "missing":
            view[rng.random(view.shape) < 0.3] = np.nan
        if design == "counts":
            rates = np.exp(signal / 2 + rng.normal(1, 1, features)) * rng.lognormal(0, 0.4, (samples, 1))
            view = rng.poisson(rates * rng.gamma(5, 0.2, view.shape)).astype(float)
        views.append(view)
        loads.append(shared != 0)
    arguments: dict[str, Any] = {"groups": {"groups": np.arange(samples) // 4}, "covariate": {"covariates": covariate}}
    return views, score, loads, arguments.get(design, {})


def rates(qvalues: Array, loads: Array) -> list[float]:
    """The shares of false discoveries at 5% and 10%, and the share of true features that are found at 5%."""
    are_false = (~loads[qvalues <= fdr] for fdr in (0.05, 0.1))
    return [*(float(found.mean()) if found.size else 0 for found in are_false), float(np.mean(qvalues[loads] <= 0.05))]


def plain_qvalues(view: Array, score: Array) -> Array:
    """The plainest rival: each feature's correlation with the fitted score, tested as if that were given."""
    filled = np.where(np.isnan(view), np.nanmean(view, axis=0), view)
    return stats.false_discovery_control(np.nan_to_num(stats.pearsonr(filled, score[:, None], axis=0).pvalue, nan=1))


def measure(design: str, samples: int, seed: int) -> list[list[float]]:
    """For each view: our rates, the rival's, and whether there is a caveat. Nothing if the factor was missed."""
    views, score, loads, arguments = draw(design, samples, np.random.default_rng([seed, samples]))
    fit = MultiViewAMP("auto", kinds=["counts"] * 2 if design == "counts" else None, random_state=0)
    table = fit.fit(views, **arguments).get_features(fdr=1)
    found = []
    for z, view in enumerate(views):
        match = fit.get_scores(z).corrwith(pd.Series(score)) ** 2
        if len(match) and match.max() > 0.3:
            rows = table[(table.view == f"view {z}") & (table.component == match.idxmax())].sort_values("feature")
            rival = plain_qvalues(view, fit.get_scores(z)[match.idxmax()].to_numpy())
            if len(rows):
                found.append([*rates(rows.q.to_numpy(), loads[z]), *rates(rival, loads[z]), rows.caveat.any()])
    return found


def main(draws: int) -> None:
    warnings.simplefilter("ignore")
    header("samples", "design", "views", "false at 5%", "at 10%", "power", "rival: at 5%", "at 10%", "power", "caveat")
    for samples in SIZES:
        for design in DESIGNS:
            found = np.array([one for seed in range(draws) for one in measure(design, samples, seed)], float)
            row(samples, design, len(found), *found.mean(axis=0).round(3).tolist())


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 50)
