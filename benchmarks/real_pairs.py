"""Held-out prediction of one real view from the other."""

from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.preprocessing import StandardScaler

import planted
from cospike.model.spec import Array
from peers import Predictor, ridge, tuned_pls
from questions import Answer, Measures, Plan, Rng, auto, means, printed, read_pair, with_mean

FOLDS = 5


def ours(X: Array, Y: Array) -> list[Predictor]:
    fit = auto([X, Y])
    return [lambda new: fit.predict([new, None])[1], lambda new: fit.predict([None, new])[0]]


METHODS = {"ours": ours, "ridge": ridge, "PLS": tuned_pls}


def held_out(rng: Rng, path: Path | None, methods: list[str]) -> Measures:
    """Each method's R^2, pooled over features and folds, as the mean of both directions."""
    views = (
        read_pair(path) if path else planted.several_factors(rng, 150, (200, 100), [(8, 8), (5, 5)], [(6,), (6,)]).views
    )
    errors, totals = np.zeros((len(methods), 2)), np.zeros(2)
    for fold in range(FOLDS):
        is_test = np.arange(len(views[0])) % FOLDS == fold
        X, Y = (StandardScaler().fit(view[~is_test]).transform(view) for view in views)
        totals += np.sum(Y[is_test] ** 2), np.sum(X[is_test] ** 2)
        for k, name in enumerate(methods):
            y_from_x, x_from_y = METHODS[name](X[~is_test], Y[~is_test])
            residuals = (Y[is_test] - y_from_x(X[is_test]), X[is_test] - x_from_y(Y[is_test]))
            errors[k] += [np.sum(residual**2) for residual in residuals]
    return dict(zip(methods, (1 - errors / totals).mean(axis=1)))


def answer(plan: Plan) -> Answer:
    methods = ["ours"] if plan.is_quick else list(METHODS)
    table = means(held_out, {name: (path, methods) for name, path in plan.pairs.items()}, 1)
    simulated = means(held_out, {"planted factors in white noise": (None, methods)}, 4)
    headlines = {
        "prediction: R² of real pairs": table.ours.mean(),
        "prediction: R² of planted factors": simulated.ours.mean(),
    }
    return Answer(printed(pd.concat([with_mean(table), simulated]), "pair", **dict.fromkeys(methods, ".3f")), headlines)
