"""Partial least squares, without the regression step."""

from cospike.estimators import spectral
from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import Estimator, Look, Problem
from cospike.model import family


def fit(problem: Problem) -> Estimate:
    return spectral.pls(problem.views, False, problem.rng, problem.max_iterations)


ESTIMATOR = Estimator(
    fit=fit,
    summary="The top singular pair of XᵀY",
    sees="raw data",
    theory=lambda theta, alpha, C: family.pls(regress=False),
    look=Look("PLS-SVD", "black", "."),
    views=2,
    invariant="always",
)
