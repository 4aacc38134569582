"""Held-out prediction on real pairs of views, for docs/evidence.md. Needs the `benchmarks` extra.

python benchmarks/real_pairs.py [PAIR.npz ...]

Each file holds the arrays X and Y, samples x features. Without files, the halves of scikit-learn's digits are used.
"""

import sys
import time
from pathlib import Path

import numpy as np
from sklearn.datasets import load_digits
from sklearn.preprocessing import StandardScaler

from common import against, header, row
from cospike import MultiViewAMP
from cospike.model.spec import Array
from peers import Predictor, mofa_predictors, ridge, tuned_pls

FOLDS = 5


def ours(X: Array, Y: Array) -> list[Predictor]:
    fit = MultiViewAMP("auto", random_state=0).fit([X, Y])
    return [lambda new: fit.predict([new, None])[1], lambda new: fit.predict([None, new])[0]]


METHODS = {"ours": ours, "ridge": ridge, "PLS": tuned_pls, "mofapy2": mofa_predictors}


def held_out(views: list[Array], seconds: dict[str, float]) -> list[float]:
    """Each method's R^2, pooled over features and folds, as the mean of both directions. Adds the times of the fits."""
    errors, totals = np.zeros((len(METHODS), 2)), np.zeros(2)
    for fold in range(FOLDS):
        is_test = np.arange(len(views[0])) % FOLDS == fold
        X, Y = (StandardScaler().fit(view[~is_test]).transform(view.astype(float)) for view in views)
        totals += np.sum(Y[is_test] ** 2), np.sum(X[is_test] ** 2)
        for k, (name, method) in enumerate(METHODS.items()):
            start = time.perf_counter()
            y_from_x, x_from_y = method(X[~is_test], Y[~is_test])
            seconds[name] += time.perf_counter() - start
            residuals = (Y[is_test] - y_from_x(X[is_test]), X[is_test] - x_from_y(Y[is_test]))
            errors[k] += [np.sum(residual**2) for residual in residuals]
    return (1 - errors / totals).mean(axis=1).tolist()


def main(paths: list[Path]) -> None:
    pairs = {path.stem: [np.load(path)[name] for name in "XY"] for path in paths}
    pairs = pairs or {"digits_halves": [half.reshape(-1, 32) for half in np.split(load_digits().images, 2, axis=2)]}
    header("pair", "samples; features", *METHODS)
    table, seconds = [], dict.fromkeys(METHODS, 0.0)
    for name, views in pairs.items():
        table.append(held_out(views, seconds))
        shape = f"{len(views[0])}; {views[0].shape[1]}, {views[1].shape[1]}"
        row(name, shape, *(f"{r2:.3f}" for r2 in table[-1]))
    r2 = np.array(table)
    row("mean", "", *(f"{mean:.3f}" for mean in r2.mean(axis=0)))

    header("quantity", "measured", "target", "", "detail")
    detail = ", ".join(f"{name} {time:.1f} s" for name, time in seconds.items())
    against("mean R², ours / ridge", r2[:, 0].mean() / r2[:, 1].mean(), "", least=1)
    against("largest lag behind ridge", np.max(r2[:, 1] - r2[:, 0]), "", most=0.02)
    against("time, mofapy2 / ours", seconds["mofapy2"] / seconds["ours"], detail, least=10)
    against("time, ours / ridge", seconds["ours"] / seconds["ridge"], "", most=5)


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]])
