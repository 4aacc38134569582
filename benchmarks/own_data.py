"""`MultiViewAMP` on the paper's model, on counts, and on a rare group of samples."""

import numpy as np
from sklearn.decomposition import PCA

import planted
from cospike.study.run import Run
from cospike.study.simulate import cosine, estimate
from peers import mofa
from questions import Answer, Measures, Plan, Rng, auto, means, printed

SAMPLES = 2000
ONE_FACTOR = [  # theta, alpha, correlation, and the share of non-zero loadings
    ((1.5, 1.5), (1, 1), 0.5625, 1),
    ((2, 0.85), (1, 1), 0.8, 1),
    ((0.98, 0.98), (1, 1), 0.9, 1),
    ((1.3, 1.3), (1, 1), 0.2, 1),
    ((1, 2.2), (4, 0.25), 0.7, 1),
    ((1.2, 1.2), (1, 1), 0.5625, 0.05),
]
COUNTS = [(0.3, 0, 0.15), (0.3, 0.5, 0.3), (3, 0, 0.04), (3, 0.3, 0.1), (30, 1, 0.15), (3, 0.3, 0.6)]
ODD_SAMPLES = [(4, "shifted"), (6, "shifted"), (10, "shifted"), (10, "noisier"), (10, "larger")]


def in_the_papers_model(rng: Rng, theta: planted.Pair, alpha: planted.Pair, c: float, rho: float) -> Measures:
    truth = planted.one_factor(theta, alpha, c, rho, SAMPLES, rng)
    views = [truth.entries(0), truth.entries(1)]
    scores = {"ours": auto(views, prior="gaussian" if rho == 1 else "sparse").scores_}
    for title, name in (("AMP, told all", "amp_spectral"), ("PLS", "pls_canonical"), ("PCA", "pca")):
        scores[title] = np.hsplit(
            estimate(truth, Run(estimator=name, assumed=None, implicit=False, max_iterations=500)).v, 2
        )
    scores["MOFA+"] = [mofa(views, 1)[0]] * 2
    return {
        title: np.mean([planted.best_match(x, v)[1] for x, v in zip(found, truth.v.T)])
        for title, found in scores.items()
    }


def one_factor(plan: Plan) -> Answer:
    cases = {"{}, {}; {}, {}; {}; {}".format(*case[0], *case[1], *case[2:]): case for case in ONE_FACTOR}
    return Answer(printed(means(in_the_papers_model, cases, 5), "θ; α; c; density"))  # noqa: RUF001


def in_counts(rng: Rng, *setting: float) -> Measures:
    (X, Y), v, depth = planted.counts(rng, *setting)
    fit = auto([X, Y])
    sizes = X.sum(axis=1, keepdims=True)
    usual = PCA(3, random_state=0).fit_transform(np.log1p(X / sizes * np.median(sizes)))
    return {
        "ours": planted.best_match(fit.scores_[0], v)[1],
        "PCA of log1p": max(cosine(column, v) ** 2 for column in usual.T),
        "factors found": fit.rank_[0],
        "largest R² with depth": planted.best_match(fit.scores_[0], np.log(depth))[1],
    }


def counts(plan: Plan) -> Answer:
    cases = {"; ".join(map(str, setting)): setting for setting in COUNTS}
    return Answer(printed(means(in_counts, cases, 3), "mean; dispersion; effect", found=".1f"))


def with_odd_samples(rng: Rng, count: int, change: str) -> Measures:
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
    fit = auto(views)
    return {"called shared": fit.shared_.any(), "named as a candidate": any("rare type" in x for x in fit.diagnostics_)}


def rare_groups(plan: Plan) -> Answer:
    cases = {f"{count} are {change}": (count, change) for count, change in ODD_SAMPLES}
    return Answer(printed(means(with_odd_samples, cases, 20), "of the samples", shared=".0%", named=".0%"))
