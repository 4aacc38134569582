"""Linearised AMP with both of its Onsager terms."""

from cospike.estimators import spectral
from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import Estimator, Look, Problem
from cospike.model import family


def fit(problem: Problem) -> Estimate:
    return spectral.informed_by_model(problem.views, problem.model, family.optimal, problem.rng, problem.max_iterations)


ESTIMATOR = Estimator(
    fit=fit,
    summary="The matrix that has AMP's threshold exactly",
    sees="scores",
    theory=family.optimal,
    look=Look("optimal spectral", "blue", "D"),
    invariant="always",
)
