"""Canonical correlation analysis."""

from cospike.data.matrices import Filtered, entries_of
from cospike.data.span import ImplicitSpan
from cospike.estimators import several
from cospike.estimators.cca import cca, cca_of_spans
from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import Cost, Estimator, Look, Problem


def fit(problem: Problem) -> Estimate:
    spans = [view.S for view in problem.views if isinstance(view.S, ImplicitSpan | Filtered)]
    if spans:
        return cca_of_spans(spans, problem.views[0].samples.draw(problem.rng), problem.max_iterations)
    return cca([entries_of(view.S) for view in problem.views], problem.rng, problem.max_iterations)


ESTIMATOR = Estimator(
    fit=fit,
    summary="Canonical correlation analysis; for more than two views, MAXVAR",
    sees="raw data",
    theory="cca",
    several=several.cca,
    look=Look("CCA", "green", "2"),
    least_views=2,
    inverts_covariance=True,
    cost=Cost(gram=True),
    implicit=ImplicitSpan,
    invariant="always",
)
