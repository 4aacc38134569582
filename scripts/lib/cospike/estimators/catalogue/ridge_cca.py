"""Regularised canonical correlation analysis."""

from cospike.data.matrices import entries_of
from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import Cost, Estimator, Look, Problem
from cospike.estimators.ridge_cca import ridge_cca
from cospike.model import family
from cospike.model.spec import Array, Scale


def member(theta: Array, alpha: Array, C: Array, penalty: float) -> family.RidgeCCA:
    return family.RidgeCCA(penalty)


def fit(problem: Problem) -> Estimate:
    data = [entries_of(view.S) for view in problem.views]
    return ridge_cca(data, problem.rng, **problem.options)


ESTIMATOR = Estimator(
    fit=fit,
    summary="CCA with the ridge `penalty` of its options, or else the one that five-fold cross-validation chooses",
    sees="raw data",
    theory=member,
    look=Look("ridge CCA", "purple", "^"),
    options={"penalty": Scale},
    least_views=2,
    cost=Cost(copies=14, krylov=False, gram=True),
    implicit=None,
)
