"""PLS regression of the outcome on all views."""

from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import Cost, Estimator, Look, Problem
from cospike.estimators.regression import pls_regression


def fit(problem: Problem) -> Estimate:
    assert problem.outcome is not None
    return pls_regression(problem.views, problem.outcome)


ESTIMATOR = Estimator(
    fit=fit,
    summary="PLS regression with one component",
    sees="raw data",
    theory="pls_regression",
    look=Look("PLS regression", "grey", "v"),
    cost=Cost(krylov=False),
    outcome="needed",
)
