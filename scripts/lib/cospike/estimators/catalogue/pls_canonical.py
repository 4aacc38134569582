"""Partial least squares, as the paper runs it."""

from cospike.estimators import spectral
from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import Estimator, Look, Problem
from cospike.model import family


def fit(problem: Problem) -> Estimate:
    return spectral.pls(problem.views, True, problem.rng, problem.max_iterations)


ESTIMATOR = Estimator(
    fit=fit,
    summary="PLS-SVD, then each view regressed on its score",
    sees="raw data",
    theory=lambda theta, alpha, C: family.pls(regress=True),
    look=Look("PLS-Canonical", "grey", "x"),
    views=2,
    invariant="always",
)
