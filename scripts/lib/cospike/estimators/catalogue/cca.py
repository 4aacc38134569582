"""Canonical correlation analysis."""

from cospike.data.matrices import Filtered, entries_of
from cospike.data.span import ImplicitSpan
from cospike.estimators import several
from cospike.estimators.cca import cca, cca_of_spans
from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import Cost, Estimator, Look, Problem


def fit(problem: Problem) -> Estimate:
    X, Y = (view.S for view in problem.views)
    if isinstance(X, ImplicitSpan | Filtered) and isinstance(Y, ImplicitSpan | Filtered):
        return cca_of_spans(X, Y, problem.views[0].samples.draw(problem.rng), problem.max_iterations)
    return cca(entries_of(X), entries_of(Y), problem.rng, problem.max_iterations)


ESTIMATOR = Estimator(
    fit=fit,
    summary="Canonical correlation analysis",
    sees="raw data",
    theory="cca",
    several=several.cca,
    look=Look("CCA", "green", "2"),
    views=2,
    inverts_covariance=True,
    cost=Cost(gram=True),
    implicit=ImplicitSpan,
    invariant="always",
)
