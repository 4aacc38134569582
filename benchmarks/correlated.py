"""One shared factor under noise that is correlated between features, and a rare group; for docs/evidence.md.

python benchmarks/correlated.py
"""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

import planted
from common import header, row
from cospike import MultiViewAMP
from cospike.model.spec import Array
from linear_peers import first_scores

DRAWS, SAMPLES, FEATURES = 10, 500, (300, 200)
NOISES = [  # its kind, its size, and the factor's strength
    ("autocorrelation", 0.0, 1.5),
    ("autocorrelation", 0.2, 1.5),
    ("autocorrelation", 0.5, 1.5),
    ("autocorrelation", 0.5, 2),
    ("autocorrelation", 0.5, 8),
    ("autocorrelation", 0.9, 1),
    ("autocorrelation", 0.9, 3),
    ("blocks of 10", 0.5, 1.5),
    ("blocks of 10", 0.5, 2),
    ("blocks of 10", 0.5, 4),
    ("blocks of 25", 0.3, 2),
    ("power law", 0.5, 2),
    ("power law", 1, 2),
]


WEAK_FACTORS = [  # the same, and the numbers of samples and features
    ("autocorrelation", 0.5, 1.25, 500, (300, 200)),
    ("autocorrelation", 0.7, 2, 300, (600, 500)),
    ("autocorrelation", 0.8, 1, 500, (300, 200)),
    ("autocorrelation", 0.9, 2, 200, (400, 300)),
    ("blocks of 20", 0.4, 2, 200, (400, 300)),
    ("power law", 0.7, 2, 300, (600, 500)),
]


FEW_SAMPLES = [
    ("autocorrelation", 0.5, 2, 120, (300, 200)),
    ("blocks of 10", 0.5, 2, 120, (300, 200)),
    ("blocks of 25", 0.3, 2, 120, (300, 200)),
    ("blocks of 10", 0.25, 2.6, 60, (300, 200)),
]


JUST_ABOVE_BACKGROUND = [
    ("autocorrelation", 0.5, 2.2, 500, (300, 200)),
    ("autocorrelation", 0.7, 2.8, 500, (300, 200)),
    ("autocorrelation", 0.7, 4, 200, (600, 400)),
    ("power law", 0.7, 3, 500, (300, 200)),
]


class Study(NamedTuple):
    views: list[Array]
    scores: Array  # samples x views
    loadings: list[Array]
    roots: list[Array]  # of the noises' covariances

    @classmethod
    def draw(
        cls, rng: np.random.Generator, kind: str, size: float, strength: float, samples: int, features: tuple[int, int]
    ) -> "Study":
        v = rng.multivariate_normal([0, 0], [[1, planted.CORRELATION], [planted.CORRELATION, 1]], samples)
        roots = [np.linalg.cholesky(planted.noise_covariance(kind, size, n, rng)) for n in features]
        w = [strength * rng.standard_normal(n) / np.sqrt(n) for n in features]
        noises = [rng.standard_normal((samples, len(root))) @ root.T for root in roots]
        return cls([np.outer(*factor) + noise for *factor, noise in zip(v.T, w, noises)], v, w, roots)


def by_default(study: Study) -> dict[str, float]:
    """The overstatement of the accuracy counts only where the component is called shared."""
    found = {name: planted.best_component(x, study.scores)[1] for name, x in first_scores(study.views).items()}
    fit = MultiViewAMP("auto", random_state=0).fit(study.views)
    k, found["ours"] = planted.best_component(fit.scores_, study.scores)
    is_shared = fit.shared_[k : k + 1].any()
    overstated = fit.accuracy_[k].mean() - found["ours"] if is_shared else np.nan
    return found | {"shared": float(is_shared), "components": fit.rank_.mean(), "overstated": overstated}


def with_whitening(study: Study) -> dict[str, float]:
    views, v, w, roots = study
    found = {}
    told = MultiViewAMP("auto", random_state=0).fit([np.linalg.solve(L, view.T).T for L, view in zip(roots, views)])
    found["told"] = planted.best_component(told.scores_, v)[1]
    fit = MultiViewAMP("auto", random_state=0, noise="correlated").fit(views)
    k, found["learnt"] = planted.best_component(fit.scores_, v)
    found |= {"stated": fit.accuracy_[k : k + 1].sum() / 2, "rank 1": (fit.rank_ == 1).all()}
    found["loadings"] = float(np.mean([planted.best_match(W[:, k : k + 1], x)[1] for W, x in zip(fit.loadings_, w)]))
    return found | {"loadings stated": fit.loading_accuracy_[k : k + 1].sum() / 2}


def without_link(study: Study) -> dict[str, float]:
    """The first view's factor, which is private once the second view's samples are in reverse order."""
    fit = MultiViewAMP(random_state=0).fit([study.views[0], study.views[1][::-1]])
    k, reached = planted.best_match(fit.scores_[0], study.scores[:, 0])
    return {"reached": reached, "stated": fit.accuracy_[k, 0]}


def means_over_draws(measure: Callable[[Study], dict[str, float]], case: tuple) -> dict[str, float]:
    """Ridge CCA gets the penalty that turns out best."""
    draws = pd.DataFrame(measure(Study.draw(rng, *case)) for rng in map(np.random.default_rng, range(DRAWS)))
    means = draws.astype(float).mean()
    return means.to_dict() | {"ridge CCA": means.filter(like="ridge").max()}


def table(measure: Callable[[Study], dict[str, float]], cases: list[tuple], *columns: str) -> None:
    header("noise", "θ", "samples; features", *columns)
    for case in cases:
        kind, size, strength, samples, features = case
        means = means_over_draws(measure, case)
        sizes = "{}; {}, {}".format(samples, *features)
        row(f"{kind}, {size:g}", strength, sizes, *(f"{means[name]:.2f}" for name in columns))


def correlated_noise() -> None:
    cases = [(*noise, SAMPLES, FEATURES) for noise in NOISES]
    table(by_default, cases + WEAK_FACTORS, "PLS", "ridge CCA", "ours", "shared", "overstated", "components")
    table(without_link, JUST_ABOVE_BACKGROUND, "reached", "stated")
    table(with_whitening, cases + FEW_SAMPLES, "told", "learnt", "stated", "rank 1", "loadings", "loadings stated")


def narrow_view(rng: np.random.Generator, features: int, factors: int) -> dict[str, float]:
    """Strong private factors in 300 samples of autocorrelated noise, which is whitened. The other view is noise."""
    root = np.linalg.cholesky(planted.noise_covariance("autocorrelation", 0.7, features, rng))
    signal = 10 * rng.standard_normal((300, factors)) @ rng.standard_normal((factors, features)) / np.sqrt(features)
    views = [signal + rng.standard_normal(signal.shape) @ root.T, rng.standard_normal((300, 10))]
    fit = MultiViewAMP("auto", random_state=0, noise="correlated").fit(views)
    is_right, is_named = fit.rank_[0] == factors, any("may be noise" in text for text in fit.diagnostics_)
    return {"rank": fit.rank_[0], "right": is_right, "named": is_named and not is_right}


def narrow_views() -> None:
    header("features", "factors", "mean rank", "right rank", "wrong, with a warning")
    for features, factors in [(30, 1), (30, 3), (45, 3), (90, 3)]:
        generators = map(np.random.default_rng, range(2 * DRAWS))
        draws = pd.DataFrame(narrow_view(rng, features, factors) for rng in generators)
        rank, right, named = draws.astype(float).mean()
        row(features, factors, f"{rank:.1f}", f"{right:.0%}", f"{named:.0%}")


def with_odd_samples(count: int, change: str, rng: np.random.Generator) -> list[Array]:
    """300 samples with two private factors in each view. The first `count` are shifted alike, or are noisier."""
    views = []
    for n in (200, 150):
        signal = rng.standard_normal((300, 2)) * [5, 4] @ rng.standard_normal((2, n)) / np.sqrt(n)
        noise = rng.standard_normal((300, n))
        if change == "shifted":
            signal[:count] += 1.5 * rng.standard_normal(n)
        else:
            noise[:count] *= 4
            signal[:count] *= 4 if change == "larger" else 1
        views.append(signal + noise)
    return views


def rare_groups() -> None:
    header("samples of 300", "are", "shared", "named as a candidate", "neither")
    for count, change in [(4, "shifted"), (6, "shifted"), (10, "shifted"), (10, "noisier"), (10, "larger")]:
        studies = (with_odd_samples(count, change, rng) for rng in map(np.random.default_rng, range(2 * DRAWS)))
        fits = [MultiViewAMP("auto", random_state=0).fit(views) for views in studies]
        shared = np.array([fit.shared_.any() for fit in fits])
        named = np.array([any("rare type" in text for text in fit.diagnostics_) for fit in fits])
        row(count, change, *(f"{np.sum(these)} of {len(fits)}" for these in (shared, named, ~shared & ~named)))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    correlated_noise()
    narrow_views()
    rare_groups()
