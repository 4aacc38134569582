"""The methods that MultiViewAMP is compared with. All take standardised, complete views."""

import contextlib
import io
import warnings
from collections.abc import Callable

import numpy as np
from sklearn.cross_decomposition import PLSRegression
from sklearn.linear_model import RidgeCV
from sklearn.model_selection import KFold

from cospike.model.spec import Array

Predictor = Callable[[Array], Array]
MOFA_FACTORS = 15
MOST_PLS_COMPONENTS = 20


def mofa(views: list[Array], factors: int, scale_views: bool = False) -> tuple[Array, list[Array]]:
    """The scores and loadings of MOFA+ with its default options."""
    from mofapy2.run.entry_point import entry_point  # of the `benchmarks` extra, which the quick mode does without

    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        run = entry_point()
        run.set_data_options(scale_views=scale_views)
        run.set_data_matrix([[view.astype(float)] for view in views], likelihoods=["gaussian"] * len(views))
        run.set_model_options(factors=factors)
        run.set_train_options(seed=1, quiet=True)
        run.build()
        run.run()
    return run.model.nodes["Z"].getExpectation(), run.model.nodes["W"].getExpectation()


def ridge(X: Array, Y: Array) -> list[Predictor]:
    """Y from X, and X from Y; so also below."""
    return [RidgeCV(np.logspace(-2, 6, 33)).fit(source, target).predict for source, target in ((X, Y), (Y, X))]


def tuned_pls(X: Array, Y: Array) -> list[Predictor]:
    return [_tuned_pls(X, Y), _tuned_pls(Y, X)]


def _tuned_pls(X: Array, Y: Array) -> Predictor:
    """An inner cross-validation chooses the number of components. They are nested, so one fit serves all numbers."""
    most = min(MOST_PLS_COMPONENTS, np.linalg.matrix_rank(X) // 2 + 1)
    errors = np.zeros(most)
    with warnings.catch_warnings(action="ignore"):
        for train, test in KFold(5).split(X):
            fit = PLSRegression(most, scale=False).fit(X[train], Y[train])
            residual = Y[test] - Y[train].mean(axis=0)
            for k, (score, loading) in enumerate(zip(fit.transform(X[test]).T, fit.y_loadings_.T)):
                residual -= np.outer(score, loading)
                errors[k] += np.sum(residual**2)
        return PLSRegression(int(errors.argmin()) + 1, scale=False).fit(X, Y).predict
