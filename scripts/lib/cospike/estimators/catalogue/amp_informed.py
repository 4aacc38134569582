"""AMP from the truth, which traces the upper branch of a first-order transition."""

from cospike.estimators.amp import amp
from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import Cost, Estimator, Look, Problem


def fit(problem: Problem) -> Estimate:
    return amp(problem.views, problem.model, problem.planted, problem.max_iterations, outcome=problem.outcome)


ESTIMATOR = Estimator(
    fit=fit,
    summary="Algorithm 1 from the planted w",
    sees="scores",
    theory="amp_informed",
    absent=True,
    autocorrelation=True,
    look=Look("informed AMP", "red", "o"),
    cost=Cost(krylov=False),
    informed=True,
    invariant="with Gaussian priors",
)
