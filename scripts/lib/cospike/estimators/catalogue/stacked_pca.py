"""Principal components of all views at once, each with the same total noise."""

from cospike.estimators import several, spectral
from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import Estimator, Look, Problem
from cospike.model import family
from cospike.model.spec import Array


def member(theta: Array, alpha: Array, C: Array) -> family.Coupling:
    return family.stacked(len(C))


def fit(problem: Problem) -> Estimate:
    return spectral.spectral(problem.views, family.stacked(len(problem.views)), problem.rng, problem.max_iterations)


ESTIMATOR = Estimator(
    fit=fit,
    summary="PCA of the views side by side, each divided by the root of its features",
    sees="raw data",
    theory=member,
    several=several.of_member(member),
    look=Look("stacked PCA", "brown", ">"),
    invariant="always",
)
