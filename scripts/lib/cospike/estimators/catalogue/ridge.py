"""Ridge regression of the outcome on all views."""

from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import Cost, Estimator, Look, Problem
from cospike.estimators.regression import ridge


def fit(problem: Problem) -> Estimate:
    assert problem.outcome is not None
    return ridge(problem.views, problem.outcome)


ESTIMATOR = Estimator(
    fit=fit,
    summary="Ridge regression, with the penalty of least leave-one-out error",
    sees="raw data",
    theory="ridge",
    look=Look("ridge regression", "green", "D"),
    cost=Cost(copies=14, krylov=False, gram=True),
    implicit=None,
    outcome="needed",
)
