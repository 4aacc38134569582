"""Partial least squares, without the regression step."""

from cospike.estimators import several, spectral
from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import Estimator, Look, Problem
from cospike.model import family
from cospike.model.spec import Array


def member(theta: Array, alpha: Array, C: Array) -> family.Coupling:
    return family.pls(len(C), regress=False)


def fit(problem: Problem) -> Estimate:
    return spectral.pls(problem.views, False, problem.rng, problem.max_iterations)


ESTIMATOR = Estimator(
    fit=fit,
    summary="The top singular pair of XᵀY; for more views, the largest sum of covariances (SUMCOV)",
    sees="raw data",
    theory=member,
    several=several.of_member(member),
    look=Look("PLS-SVD", "black", "."),
    least_views=2,
    invariant="always",
)
