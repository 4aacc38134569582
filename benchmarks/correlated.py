"""One shared factor under noise that is correlated between features."""

from typing import Any, NamedTuple

import numpy as np

import planted
from cospike.model.spec import Array
from linear_peers import beside_linear_peers, best_ridge
from questions import Answer, Measures, Plan, Rng, auto, means, printed

USUAL = (500, (300, 200))
NOISES = [  # its kind and its size, the factor's strength, and the numbers of samples and features
    ("autocorrelation", 0.2, 1.5, *USUAL),
    ("autocorrelation", 0.5, 1.5, *USUAL),
    ("autocorrelation", 0.5, 8, *USUAL),
    ("autocorrelation", 0.9, 1, *USUAL),
    ("blocks of 10", 0.5, 1.5, *USUAL),
    ("blocks of 25", 0.3, 2, *USUAL),
    ("power law", 0.5, 2, *USUAL),
    ("power law", 1, 2, *USUAL),
]
NEAR_THE_THRESHOLD = [
    ("autocorrelation", 0.5, 1.25, *USUAL),
    ("autocorrelation", 0.7, 2, 300, (600, 500)),
    ("autocorrelation", 0.9, 2, 200, (400, 300)),
    ("blocks of 20", 0.4, 2, 200, (400, 300)),
    ("power law", 0.7, 2, 300, (600, 500)),
]
FEW_SAMPLES_OR_FEATURES = [
    ("autocorrelation", 0.5, 2, 120, (300, 200)),
    ("blocks of 10", 0.5, 2, 120, (300, 200)),
    ("blocks of 10", 0.25, 2.6, 60, (300, 200)),
    ("autocorrelation", 0.7, 10, 300, (30, 45)),
]
INDEX = ("noise", "θ", "samples; features")


class Study(NamedTuple):
    views: list[Array]
    scores: Array  # samples x views
    loadings: list[Array]
    roots: list[Array]  # of the noises' covariances

    @classmethod
    def draw(
        cls, rng: Rng, kind: str, size: float, strength: float, samples: int, features: tuple[int, int]
    ) -> "Study":
        v = rng.multivariate_normal([0, 0], [[1, planted.CORRELATION], [planted.CORRELATION, 1]], samples)
        roots = [np.linalg.cholesky(planted.noise_covariance(kind, size, n, rng)) for n in features]
        w = [strength * rng.standard_normal(n) / np.sqrt(n) for n in features]
        noises = [rng.standard_normal((samples, len(root))) @ root.T for root in roots]
        return cls([np.outer(*factor) + noise for *factor, noise in zip(v.T, w, noises)], v, w, roots)


def _cases(noises: list[tuple]) -> dict[tuple[str, str, str], tuple]:
    return {(f"{x[0]}, {x[1]}", str(x[2]), "{}; {}, {}".format(x[3], *x[4])): x for x in noises}


def without_options(rng: Rng, *noise: Any) -> Measures:
    study = Study.draw(rng, *noise)
    return beside_linear_peers(study.views, study.scores)


def with_whitening(rng: Rng, *noise: Any) -> Measures:
    views, v, w, roots = Study.draw(rng, *noise)
    told = auto([np.linalg.solve(root, view.T).T for root, view in zip(roots, views)])
    fit = auto(views, noise="correlated")
    k, learnt = planted.best_component(fit.scores_, v)
    return {
        "told": planted.best_component(told.scores_, v)[1],
        "learnt": learnt,
        "stated": fit.accuracy_[k : k + 1].sum() / 2,
        "loadings": np.mean([planted.best_match(W[:, k : k + 1], x)[1] for W, x in zip(fit.loadings_, w)]),
        "loadings: stated": fit.loading_accuracy_[k : k + 1].sum() / 2,
        "right count": (fit.rank_ == 1).all(),
    }


def by_default(plan: Plan) -> Answer:
    found = means(without_options, _cases(NOISES + NEAR_THE_THRESHOLD), plan.draws(5, 10))
    table = found.assign(**{"ridge CCA": best_ridge(found)})[
        ["PLS", "ridge CCA", "ours", "shared", "misstated", "components"]
    ]
    headlines = {
        "correlated noise: accuracy": table.ours.mean(),
        "correlated noise: no false component": found["no false component"].mean(),
        "correlated noise: misstated by": table.misstated.abs().mean(),
    }
    return Answer(printed(table, *INDEX, shared=".0%", misstated="+.2f", components=".0f"), headlines)


def whitened(plan: Plan) -> Answer:
    table = means(with_whitening, _cases(NOISES + FEW_SAMPLES_OR_FEATURES), plan.draws(3, 5))
    headlines = {
        "whitened noise: accuracy": table.learnt.mean(),
        "whitened noise: right count": table["right count"].mean(),
    }
    return Answer(printed(table, *INDEX, right=".0%"), headlines)
