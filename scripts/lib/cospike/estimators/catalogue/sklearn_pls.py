"""scikit-learn's own PLSCanonical, which the paper used."""

import warnings

import numpy as np

from cospike.data.matrices import entries_of
from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import Cost, Estimator, Look, Problem


def fit(problem: Problem) -> Estimate:
    from sklearn.cross_decomposition import PLSCanonical  # slow to import
    from sklearn.exceptions import ConvergenceWarning

    X, Y = (entries_of(view.S) for view in problem.views)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = PLSCanonical(n_components=1, scale=False, max_iter=problem.max_iterations).fit(X, Y)
    converged = not any(issubclass(warning.category, ConvergenceWarning) for warning in caught)
    w = [found.x_loadings_[:, 0], found.y_loadings_[:, 0]]
    weights = [found.x_weights_[:, 0], found.y_weights_[:, 0]]
    return Estimate(w, np.hstack(found.transform(X, Y)), found.n_iter_[0], converged, weights=weights)


ESTIMATOR = Estimator(
    fit=fit,
    summary="scikit-learn's `PLSCanonical`",
    sees="raw data",
    theory="pls_canonical",
    look=Look("scikit-learn's PLS", "grey", "h"),
    views=2,
    cost=Cost(copies=7),
    implicit=None,
)
