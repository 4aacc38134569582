"""scikit-learn's own PLSCanonical, which the paper used."""

import warnings

import numpy as np
from sklearn.cross_decomposition import PLSCanonical
from sklearn.exceptions import ConvergenceWarning

from cospike.estimators.estimate import MAX_ITERATIONS, Estimate
from cospike.model.spec import Array


def sklearn_pls(X: Array, Y: Array, max_iterations: int = MAX_ITERATIONS) -> Estimate:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = PLSCanonical(n_components=1, scale=False, max_iter=max_iterations).fit(X, Y)
    converged = not any(issubclass(warning.category, ConvergenceWarning) for warning in caught)
    w = [fit.x_loadings_[:, 0], fit.y_loadings_[:, 0]]
    return Estimate(w, np.hstack(fit.transform(X, Y)), fit.n_iter_[0], converged)
