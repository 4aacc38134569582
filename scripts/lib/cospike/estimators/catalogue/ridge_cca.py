"""Regularised canonical correlation analysis."""

from cospike.data.matrices import entries_of
from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import Cost, Estimator, Look, Problem
from cospike.estimators.ridge_cca import ridge_cca
from cospike.model.spec import Scale


def fit(problem: Problem) -> Estimate:
    X, Y = (entries_of(view.S) for view in problem.views)
    return ridge_cca(X, Y, problem.rng, problem.max_iterations, **problem.options)


ESTIMATOR = Estimator(
    fit=fit,
    summary="CCA with the ridge `penalty` of its options, or else the one that five-fold cross-validation chooses",
    sees="raw data",
    look=Look("ridge CCA", "purple", "^"),
    options={"penalty": Scale},
    views=2,
    cost=Cost(copies=14, krylov=False, gram=True),
    implicit=None,
)
