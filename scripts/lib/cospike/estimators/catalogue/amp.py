"""The paper's Algorithm 1."""

from cospike.estimators.amp import amp, nishimori_start
from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import Cost, Estimator, Look, Problem


def fit(problem: Problem) -> Estimate:
    start = nishimori_start(problem.views, problem.model, problem.rng)
    return amp(problem.views, problem.model, start, problem.max_iterations, outcome=problem.outcome)


ESTIMATOR = Estimator(
    fit=fit,
    summary="Algorithm 1, averaged, from the approximate Nishimori start",
    sees="scores",
    theory="amp",
    absent=True,
    autocorrelation=True,
    look=Look("AMP", "orange", "+"),
    cost=Cost(krylov=False),
    invariant="with Gaussian priors",
)
