"""The methods that MultiViewAMP is compared with, behind one interface. All take standardised, complete views."""

import contextlib
import io
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from cca_zoo.linear import RidgeCCA
from mofapy2.run.entry_point import entry_point
from sklearn.cross_decomposition import PLSCanonical, PLSRegression
from sklearn.decomposition import PCA

from cospike.model.spec import Array


class Fitted(NamedTuple):
    scores: list[Array]
    predict: Callable[[Array], Array]  # the second view from the first


def pls(X: Array, Y: Array, k: int, kind: type = PLSCanonical) -> Fitted:
    with warnings.catch_warnings(action="ignore"):
        fit = kind(k, scale=False).fit(X, Y)
    return Fitted(list(fit.transform(X, Y)), fit.predict)


def pls_regression(X: Array, Y: Array, k: int) -> Fitted:
    return pls(X, Y, k, PLSRegression)


def pca(X: Array, Y: Array, k: int) -> Fitted:
    """Predicts by regressing Y on X's components."""
    fits = [PCA(k, svd_solver="arpack", random_state=0).fit(view) for view in (X, Y)]
    scores = [fit.transform(view) for fit, view in zip(fits, (X, Y))]
    return Fitted(scores, lambda new: fits[0].transform(new) @ np.linalg.lstsq(scores[0], Y)[0])


def cca_zoo(X: Array, Y: Array, k: int) -> Fitted:
    """Strongly regularised, as plain CCA is undefined at these shapes."""
    fit = RidgeCCA(k, shrinkage=0.9).fit([X, Y])
    return Fitted(fit.transform([X, Y]), lambda new: fit.predict([new, None])[1])


def mofa(X: Array, Y: Array, k: int) -> Fitted:
    """With its default options. It has no `predict`, so new samples get their posterior mean under its fit."""
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        run = entry_point()
        run.set_data_options()
        run.set_data_matrix([[X.astype(float)], [Y.astype(float)]], likelihoods=["gaussian"] * 2)
        run.set_model_options(factors=k)
        run.set_train_options(seed=1, quiet=True)
        run.build()
        run.run()
    Z, (W_x, W_y) = (run.model.nodes[name].getExpectation() for name in "ZW")
    weighted = W_x / np.var(X - Z @ W_x.T, axis=0)[:, None]
    return Fitted([Z, Z], lambda new: new @ weighted @ np.linalg.solve(np.eye(k) + W_x.T @ weighted, W_y.T))


PEERS: dict[str, Callable[[Array, Array, int], Fitted]] = {
    "PLSCanonical": pls,
    "PCA": pca,
    "cca-zoo": cca_zoo,
    "mofapy2": mofa,
}
