"""The paper's Algorithm 2."""

from cospike.estimators import spectral
from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import Cost, Estimator, Look, Problem
from cospike.model import family


def fit(problem: Problem) -> Estimate:
    return spectral.linear_amp(problem.views, problem.model, problem.rng, problem.max_iterations)


ESTIMATOR = Estimator(
    fit=fit,
    summary="Algorithm 2",
    sees="scores",
    theory=family.linearised,
    look=Look("linearised AMP", "purple", "s"),
    cost=Cost(solves=2),
    invariant="always",
)
