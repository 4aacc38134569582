"""The false discovery rate and the power of `get_features`, against planted sparse loadings."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from cospike.model.spec import Array
from questions import Answer, Measures, Plan, Rng, auto, means, printed

FEATURES, NONZERO_SHARE = (400, 300), 0.1
LEVEL = 0.05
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


def noise_of(design: str, shape: tuple[int, int], rng: Rng) -> Array:
    samples, features = shape
    noise = rng.standard_t(3, shape) / np.sqrt(3) if design == "heavy tails" else rng.normal(size=shape)
    if design.startswith("blocks"):
        size, share = (10, 0.3) if design == "blocks of 10" else (20, 0.6)
        common = np.repeat(rng.normal(size=(samples, features // size)), size, axis=1)
        return np.sqrt(1 - share) * noise + np.sqrt(share) * common
    if design == "groups":
        return (noise + np.repeat(rng.normal(size=(samples // 4, features)), 4, axis=0)) / np.sqrt(2)
    return noise


def draw(design: str, samples: int, rng: Rng) -> tuple[list[Array], Array, list[Array], dict[str, Any]]:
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


def false_share(qvalues: Array, loads: Array) -> float:
    are_false = ~loads[qvalues <= LEVEL]
    return float(are_false.mean()) if are_false.size else 0.0


def plain_qvalues(view: Array, score: Array) -> Array:
    """The plainest rival: each feature's correlation with the fitted score, tested as if that were given."""
    filled = np.where(np.isnan(view), np.nanmean(view, axis=0), view)
    return stats.false_discovery_control(np.nan_to_num(stats.pearsonr(filled, score[:, None], axis=0).pvalue, nan=1))


def measure(rng: Rng, design: str, samples: int) -> Measures:
    """The mean over the views in which the factor was found."""
    views, score, loads, arguments = draw(design, samples, rng)
    fit = auto(views, arguments, kinds=["counts"] * 2 if design == "counts" else None)
    table, found = fit.get_features(fdr=1), []
    for z, view in enumerate(views):
        match = fit.get_scores(z).corrwith(pd.Series(score)) ** 2
        if len(match) and match.max() > 0.3:
            rows = table[(table.view == f"view {z}") & (table.component == match.idxmax())].sort_values("feature")
            ours, rival = rows.q.to_numpy(), plain_qvalues(view, fit.get_scores(z)[match.idxmax()].to_numpy())
            if len(rows):
                found.append(
                    [false_share(ours, loads[z]), np.mean(ours[loads[z]] <= LEVEL), false_share(rival, loads[z])]
                )
    return dict(zip(("false", "power", "plain test: false"), np.mean(found, axis=0))) if found else {}


def answer(plan: Plan) -> Answer:
    by_size = {d: means(measure, {design: (design, d) for design in DESIGNS}, plan.draws(8, 30)) for d in SIZES}
    table = pd.concat([part.add_prefix(f"{samples} samples: ") for samples, part in by_size.items()], axis=1)
    overall = pd.concat(by_size).mean()
    headlines = {"features: false discoveries": overall["false"], "features: power": overall["power"]}
    return Answer(printed(table, "design", false=".1%", power=".0%"), headlines)
