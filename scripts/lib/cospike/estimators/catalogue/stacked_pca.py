"""Principal components of all views at once."""

from cospike.estimators import spectral
from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import Estimator, Look, Problem
from cospike.model import family


def fit(problem: Problem) -> Estimate:
    return spectral.spectral(problem.views, family.stacked(len(problem.views)), problem.rng, problem.max_iterations)


ESTIMATOR = Estimator(
    fit=fit,
    summary="PCA of the views side by side",
    sees="raw data",
    theory=lambda theta, alpha, C: family.stacked(len(C)),
    look=Look("stacked PCA", "brown", ">"),
    invariant="always",
)
