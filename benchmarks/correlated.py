"""One shared factor under noise that is correlated between features, and a rare group; for docs/evidence.md.

python benchmarks/correlated.py
"""

import warnings
from collections import defaultdict

import numpy as np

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


def one_draw(kind: str, size: float, strength: float, rng: np.random.Generator) -> dict[str, float]:
    v = rng.multivariate_normal([0, 0], [[1, planted.CORRELATION], [planted.CORRELATION, 1]], SAMPLES)
    roots = [np.linalg.cholesky(planted.noise_covariance(kind, size, n, rng)) for n in FEATURES]
    w = [strength * rng.standard_normal(n) / np.sqrt(n) for n in FEATURES]
    views = [np.outer(v[:, z], w[z]) + rng.standard_normal((SAMPLES, n)) @ roots[z].T for z, n in enumerate(FEATURES)]
    found = {name: planted.best_component(scores, v)[1] for name, scores in first_scores(views).items()}

    fit = MultiViewAMP("auto", random_state=0).fit(views)
    k, found["ours"] = planted.best_component(fit.scores_, v)
    found |= {"shared": float(fit.shared_[k : k + 1].any()), "components": fit.rank_.mean()}

    told = MultiViewAMP("auto", random_state=0).fit([np.linalg.solve(L, view.T).T for L, view in zip(roots, views)])
    found["told"] = planted.best_component(told.scores_, v)[1]
    fit = MultiViewAMP("auto", random_state=0, noise="correlated").fit(views)
    k, found["learnt"] = planted.best_component(fit.scores_, v)
    found |= {"stated": fit.accuracy_[k : k + 1].sum() / 2, "rank 1": (fit.rank_ == 1).all()}
    found["loadings"] = float(np.mean([planted.best_match(W[:, k : k + 1], x)[1] for W, x in zip(fit.loadings_, w)]))
    return found | {"loadings stated": fit.loading_accuracy_[k : k + 1].sum() / 2}


def correlated_noise() -> None:
    default = ["PLS", "ridge CCA", "ours", "shared", "components"]
    correlated = ["told", "learnt", "stated", "rank 1", "loadings", "loadings stated"]
    header("noise", "θ", *default, *correlated)
    for kind, size, strength in NOISES:
        draws = defaultdict(list)
        for rng in map(np.random.default_rng, range(DRAWS)):
            for name, value in one_draw(kind, size, strength, rng).items():
                draws[name].append(value)
        means = {name: np.mean(values) for name, values in draws.items()}
        means["ridge CCA"] = max(mean for name, mean in means.items() if name.startswith("ridge"))
        row(f"{kind}, {size:g}", strength, *(f"{means[name]:.2f}" for name in default + correlated))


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
    rare_groups()
