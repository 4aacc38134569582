"""Partial least squares, as the paper runs it."""

from cospike.estimators import several, spectral
from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import Estimator, Look, Problem
from cospike.model import family
from cospike.model.spec import Array


def member(theta: Array, alpha: Array, C: Array) -> family.Coupling:
    return family.pls(len(C), regress=True)


def fit(problem: Problem) -> Estimate:
    return spectral.pls(problem.views, True, problem.rng, problem.max_iterations)


ESTIMATOR = Estimator(
    fit=fit,
    summary="PLS-SVD, then each view regressed on its score",
    sees="raw data",
    theory=member,
    several=several.of_member(member),
    look=Look("PLS-Canonical", "grey", "x"),
    least_views=2,
    invariant="always",
)
