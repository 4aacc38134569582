"""`MultiViewAMP` on simulated data, for docs/evidence.md. The first table needs the `benchmarks` extra.

python benchmarks/own_data.py simulated | factors | counts | tall | memory
"""

import sys
from collections import defaultdict
from typing import Any

import numpy as np
from sklearn.decomposition import PCA

import planted
from common import against, header, in_child, peak_bytes, row, seconds
from cospike import MultiViewAMP
from cospike.model.spec import Array
from cospike.study.run import Run
from cospike.study.simulate import cosine, estimate

SAMPLES, DRAWS = 2000, 5
ONE_FACTOR = [  # theta, alpha, correlation, and the share of non-zero loadings
    ((1.5, 1.5), (1, 1), 0.5625, 1),
    ((2, 0.85), (1, 1), 0.8, 1),
    ((0.98, 0.98), (1, 1), 0.9, 1),
    ((1.3, 1.3), (1, 1), 0.2, 1),
    ((1, 2.2), (4, 0.25), 0.7, 1),
    ((1.2, 1.2), (1, 1), 0.5625, 0.05),
]
SEVERAL_FACTORS: list[Any] = [  # samples, features, and the strengths of the shared and of the private factors
    (600, (400, 300), [(3, 3), (2.5, 0.75)], [(6, 5), (7, 4, 4)]),
    (1000, (500, 800, 300), [(2, 2, 2), (2.5, 0, 2)], [(5,), (6, 4), ()]),
    (200, (1000, 60), [(4, 3), (3, 2)], [(8,), (5,)]),
    (3000, (30, 20), [(2, 2)], [(4, 3), (3,)]),
    (100, (50, 50), [(3, 3)] * 3, [(5, 5), (5,)]),
]


def auto(views: list[Array], **options: Any) -> MultiViewAMP:
    return MultiViewAMP("auto", random_state=0, **options).fit(views)


def accuracy(scores: Array, truth: Array) -> float:
    """Of the first component; zero if there is none."""
    return cosine(scores[:, 0], truth) ** 2 if scores.size else 0.0


def simulated() -> None:
    from peers import PEERS

    header("θ; α; c", "ours", "AMP told all", *PEERS, "largest gap")  # noqa: RUF001
    for theta, alpha, c, rho in ONE_FACTOR:
        prior = "gaussian" if rho == 1 else "sparse"
        found = defaultdict(list)
        for seed in range(DRAWS):
            truth = planted.one_factor(theta, alpha, c, rho, SAMPLES, seed)
            X, Y = truth.entries(0), truth.entries(1)
            told = estimate(truth, Run(estimator="amp_spectral", assumed=None, implicit=False, max_iterations=500))
            scores = {
                "auto": auto([X, Y], prior=prior).scores_,
                "told": np.hsplit(told.v, 2),
                **{name: peer(X, Y) for name, peer in PEERS.items()},
            }
            for name, columns in scores.items():
                found[name].append(list(map(accuracy, columns, truth.v.T)))
        means = {name: np.mean(values, axis=0) for name, values in found.items()}
        gap = np.max(means["told"] - means["auto"])
        setting = f"{theta[0]}, {theta[1]}; {alpha[0]}, {alpha[1]}; {c}" + "; sparse" * (rho < 1)
        row(setting, *(f"{x:.2f}, {y:.2f}" for x, y in means.values()), f"{gap:.3f}")


def factors() -> None:
    header("samples; features", "shared θ", "private θ", "right ranks", "right sharing")
    for samples, features, shared, private in SEVERAL_FACTORS:
        ties = np.count_nonzero(shared, axis=0)
        ranks = ties + [len(strengths) for strengths in private]
        rngs = map(np.random.default_rng, range(20))
        fits = [auto(planted.several_factors(rng, samples, features, shared, private).views) for rng in rngs]
        right_ranks = sum((fit.rank_ == ranks).all() for fit in fits)
        right_ties = sum((fit.shared_.sum(axis=0) == ties).all() for fit in fits)
        row(f"{samples}; {features}", shared, private, f"{right_ranks} of 20", f"{right_ties} of 20")


def counts() -> None:
    header("mean; dispersion; effect", "ours", "PCA of log1p", "factors found", "largest R² with depth")
    for setting in [(0.3, 0, 0.15), (0.3, 0.5, 0.3), (3, 0, 0.04), (3, 0.3, 0.1), (30, 1, 0.15), (3, 0.3, 0.6)]:
        found = []
        for seed in range(3):
            (X, Y), v, depth = planted.counts(np.random.default_rng(seed), *setting)
            fit = auto([X, Y], kinds=["counts", "continuous"])
            sizes = X.sum(axis=1, keepdims=True)
            usual = PCA(3, random_state=0).fit_transform(np.log1p(X / sizes * np.median(sizes)))
            best_usual = max(cosine(column, v) ** 2 for column in usual.T)
            with_depth = max(np.corrcoef(x, np.log(depth))[0, 1] ** 2 for x in fit.scores_[0].T if x.any())
            found.append([accuracy(fit.scores_[0], v), best_usual, fit.rank_[0], with_depth])
        row("; ".join(map(str, setting)), *(f"{x:.3g}" for x in np.mean(found, axis=0).round(3)))


def dense_fit() -> list[float]:
    truth = planted.one_factor((1.5, 1.5), (0.5, 0.5), 0.5625, 1, 10_000, 0)
    views = [truth.entries(0), truth.entries(1)]
    return [seconds(lambda: auto(views)), peak_bytes() / sum(view.nbytes for view in views)]


def sparse_fit(samples: int) -> list[float]:
    views = planted.single_cells(samples)
    return [seconds(lambda: auto(views, kinds=["counts", "continuous"])), peak_bytes() / 1e9]


def tall_fit(samples: int, missing: float) -> list[float]:
    """20 shared factors in 1500 + 500 features. The memory is what the fit adds to that of the data and the imports."""
    rng = np.random.default_rng(0)
    scores = rng.standard_normal((samples, 20), np.float32) * np.linspace(8, 3, 20, dtype=np.float32)
    views = [rng.standard_normal((samples, n), np.float32) for n in (1500, 500)]
    for view in views:
        loadings = rng.standard_normal((20, view.shape[1])) / np.sqrt(view.shape[1])
        for rows in np.array_split(np.arange(samples), samples // 100):
            view[rows] += np.where(rng.random(view[rows].shape) < missing, np.nan, scores[rows] @ loadings)
    before = peak_bytes()
    time = seconds(lambda: auto(views))
    size = sum(view.nbytes for view in views)
    return [time, peak_bytes() / size, (peak_bytes() - before + size) / 1e9]


def tall() -> None:
    header("samples", "missing", "seconds", "the process's peak / the data", "data and fit, GB")
    for missing in (0, 0.2):
        for samples in (1000, 10_000):
            row(samples, f"{missing:.0%}", *in_child(tall_fit, samples, missing, threads=2))


def memory() -> None:
    header("quantity", "measured", "target", "", "detail")
    time, ratio = in_child(dense_fit, threads=2)
    against("dense: peak memory / float32 data", ratio, f"10,000 x (20,000 + 20,000); {time:.0f} s", most=2.5)
    (short, small), (long, large) = (in_child(sparse_fit, samples, threads=2) for samples in (5000, 50_000))
    against("sparse 50,000 x 20,000: peak GB", large, "the input included", most=3)
    against("time, 50,000 / 5,000 samples", long / short, f"{short:.0f} to {long:.0f} s", most=11)
    against("memory, 50,000 / 5,000 samples", large / small, f"{small:.2f} to {large:.2f} GB", most=11)


if __name__ == "__main__":
    tables = {table.__name__: table for table in (simulated, factors, counts, tall, memory)}
    if not sys.argv[1:] or not set(sys.argv[1:]) <= tables.keys():
        sys.exit(__doc__)
    for name in sys.argv[1:]:
        tables[name]()
