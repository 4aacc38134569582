"""AMP from linearised AMP's estimate."""

from cospike.estimators import spectral
from cospike.estimators.amp import amp
from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import Cost, Estimator, Look, Problem


def fit(problem: Problem) -> Estimate:
    start = spectral.spectral_start(problem.views, problem.model, problem.rng, problem.max_iterations)
    return amp(problem.views, problem.model, start, problem.max_iterations, outcome=problem.outcome)


ESTIMATOR = Estimator(
    fit=fit,
    summary="Algorithm 1 from the spectral start",
    sees="scores",
    theory="amp",
    absent=True,
    autocorrelation=True,
    look=Look("AMP, spectral start", "brown", "+"),
    cost=Cost(solves=2),
    invariant="with Gaussian priors",
)
