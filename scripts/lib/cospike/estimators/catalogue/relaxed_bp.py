"""Relaxed belief propagation, from which the paper derives AMP."""

from cospike.data.matrices import entries_of
from cospike.estimators.amp import nishimori_start
from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import Cost, Estimator, Look, Problem
from cospike.estimators.relaxed_bp import relaxed_bp


def fit(problem: Problem) -> Estimate:
    S = [entries_of(view.S) for view in problem.views]
    R = [entries_of(view.R) for view in problem.views]
    start = nishimori_start(problem.views, problem.model, problem.rng)
    return relaxed_bp(S, R, problem.model, start, problem.max_iterations)


ESTIMATOR = Estimator(
    fit=fit,
    summary="Relaxed belief propagation, for sizes of a few hundred",
    sees="entrywise scores",
    theory="amp",
    autocorrelation=True,
    look=Look("relaxed BP", "orange", "p"),
    cost=Cost(copies=40, krylov=False),
    implicit=None,
    outcome="unsupported",
)
