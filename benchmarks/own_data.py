"""The evidence of docs/evidence.md. Needs the `benchmarks` extra.

python benchmarks/own_data.py simulated | memory | calibration | real FOLDER
"""

import sys
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import KFold

from common import against, header, in_child, peak_bytes, row, seconds
from cospike import MultiViewAMP
from cospike.data.instance import Instance
from cospike.model.model import Model
from cospike.model.spec import Array
from cospike.study.run import Run
from cospike.study.simulate import cosine, estimate

SAMPLES, DRAWS, COMPONENTS = 2000, 5, 3
SETTINGS = [  # theta, alpha, correlation, and the share of non-zero loadings
    ((1.5, 1.5), (1, 1), 0.5625, 1),
    ((2, 0.85), (1, 1), 0.8, 1),
    ((0.98, 0.98), (1, 1), 0.9, 1),
    ((1.3, 1.3), (1, 1), 0.2, 1),
    ((1, 2.2), (4, 0.25), 0.7, 1),
    ((1.2, 1.2), (1, 1), 0.5625, 0.05),
]


def draw(theta: tuple[float, ...], alpha: tuple[float, ...], c: float, rho: float, samples: int, seed: int) -> Instance:
    prior = {"kind": "gaussian"} if rho == 1 else {"kind": "rademacher_bernoulli", "rho": rho}
    views = {z: {"lambda": t / rho**0.5, "alpha": a, "prior": prior} for z, t, a in zip("XY", theta, alpha)}
    model = Model.model_validate({"views": views, "latent": {"kind": "gaussian", "correlation": c}})
    return Instance.draw(model, samples, np.random.default_rng(seed))


def simulated() -> None:
    from peers import PEERS

    header("theta; alpha; c", "ours", "AMP told all", *PEERS, "gap", "lead over best peer", "s, ours", "speed-up")
    for theta, alpha, c, rho in SETTINGS:
        cs2, times = defaultdict(list), defaultdict(list)
        for seed in range(DRAWS):
            truth = draw(theta, alpha, c, rho, SAMPLES, seed)
            X, Y = truth.entries(0), truth.entries(1)
            told = estimate(truth, Run(estimator="amp_spectral", assumed=None, implicit=False, max_iterations=500))
            start, scores = time.perf_counter(), {}
            scores["ours"] = (
                MultiViewAMP(prior="gaussian" if rho == 1 else "sparse", random_state=0).fit([X, Y]).scores_
            )
            times["ours"].append(time.perf_counter() - start)
            scores["told"] = np.hsplit(told.v, 2)
            for name, peer in PEERS.items():
                start = time.perf_counter()
                scores[name] = peer(X, Y, 1).scores
                times[name].append(time.perf_counter() - start)
            for name, found in scores.items():
                cs2[name].append([cosine(x[:, 0], v) ** 2 for x, v in zip(found, truth.v.T)])
        means = {name: np.mean(values, axis=0) for name, values in cs2.items()}
        leads = [np.subtract(cs2["ours"], cs2[name])[:, z] for name in PEERS for z in range(2)]
        least = min(leads, key=np.mean)
        row(
            f"{theta[0]}, {theta[1]}; {alpha[0]}, {alpha[1]}; {c}" + f"; sparse, {rho}" * (rho < 1),
            *(f"{x:.2f}, {y:.2f}" for x, y in means.values()),
            f"{np.max(means['told'] - means['ours']):.3f}",
            f"{least.mean():+.3f} ± {least.std(ddof=1) / np.sqrt(DRAWS):.3f}",
            f"{np.mean(times['ours']):.1f}",
            f"{np.sum(times['mofapy2']) / np.sum(times['ours']):.1f}",
        )


def large_fit() -> list[float]:
    truth = draw((1.5, 1.5), (0.5, 0.5), 0.5625, 1, 10_000, 0)
    views = [truth.entries(0), truth.entries(1)]
    return [seconds(lambda: MultiViewAMP().fit(views)), peak_bytes() / sum(view.nbytes for view in views)]


def memory() -> None:
    duration, ratio = in_child(large_fit, threads=2)
    header("quantity", "measured", "target", "", "detail")
    against(
        "peak memory / float32 data", ratio, f"10,000 x (20,000 + 20,000), input included; {duration:.0f} s", most=2.5
    )


def calibration() -> None:
    header("noise", "samples x features", "fits", "detected", "linked")
    rng = np.random.default_rng(0)
    noises: dict[str, Callable[[tuple[int, int]], Any]] = {
        "Gaussian": rng.standard_normal,
        "Student t, 3": lambda shape: rng.standard_t(3, shape),
        "Poisson, 0.5": lambda shape: rng.poisson(0.5, shape),
        "20% missing": lambda shape: np.where(rng.random(shape) < 0.2, np.nan, rng.standard_normal(shape)),
    }
    cases = [("Gaussian", *shape) for shape in ((20, 500), (500, 10), (150, 150))]
    for name, samples, features in cases + [(name, 60, 40) for name in list(noises)[1:]]:
        studies = (
            [noises[name]((samples, features)) * rng.lognormal(0, 2, features) for _ in "XY"] for _ in range(500)
        )
        fits = [MultiViewAMP(random_state=rng, max_iter=1, tol=1e9).fit(views) for views in studies]  # tests come first
        rates = np.mean([(fit.detected_[0], fit.linked_) for fit in fits], axis=0)
        row(name, f"{samples} x 2 x {features}", len(fits), *(f"{rate:.1%}" for rate in rates))


def real(folder: str) -> None:
    from peers import PEERS, pls_regression

    def read(*names: str) -> Array:
        return pd.concat(pd.read_csv(Path(folder, f"{name}.csv"), index_col=0) for name in names).to_numpy(float)

    tcga = {name: read(f"breast_tcga/train_{name}", f"breast_tcga/test_{name}") for name in ("mrna", "mirna")}
    given_split = [np.split(np.arange(len(tcga["mrna"])), [len(read("breast_tcga/train_mrna"))])]
    sets = {
        "breast_tcga": tcga,
        "nutrimouse": {name: read(f"nutrimouse/{name}") for name in ("gene", "lipid")},
        "multidrug": {name: read(f"multidrug/{name}") for name in ("ABC_trans", "compound")},
    }
    peers = PEERS | {"PLSRegression": pls_regression}
    header("data", "from, to", "ours", *peers)
    for name, views in sets.items():
        for source, target in (views, reversed(views)):
            X, Y = views[source], views[target]
            errors: dict[str, float] = defaultdict(float)
            for train, test in given_split if views is tcga else KFold(5, shuffle=True, random_state=0).split(X):
                x, y = ((Z - np.nanmean(Z[train], axis=0)) / np.nanstd(Z[train], axis=0) for Z in (X, Y))
                ours = MultiViewAMP(COMPONENTS, random_state=0).fit([x[train], y[train]]).predict([x[test], None])[1]
                filled_x, filled_y = np.nan_to_num(x), np.nan_to_num(y)
                fits = {key: peer(filled_x[train], filled_y[train], COMPONENTS) for key, peer in peers.items()}
                predictions = {"ours": ours, **{key: fit.predict(filled_x[test]) for key, fit in fits.items()}}
                for key, prediction in (predictions | {"mean": 0}).items():
                    errors[key] += np.nansum((y[test] - prediction) ** 2)
            row(name, f"{source}, {target}", *(f"{1 - errors[key] / errors['mean']:.3f}" for key in ("ours", *peers)))


if __name__ == "__main__":
    if sys.argv[1:] not in (["simulated"], ["memory"], ["calibration"]) and sys.argv[1:-1] != ["real"]:
        sys.exit(__doc__)
    globals()[sys.argv[1]](*sys.argv[2:])
