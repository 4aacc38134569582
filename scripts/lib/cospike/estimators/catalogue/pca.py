"""Principal components, one view at a time."""

from cospike.estimators import several, spectral
from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import Estimator, Look, Problem


def fit(problem: Problem) -> Estimate:
    return spectral.pca(problem.views, problem.rng, problem.max_iterations)


ESTIMATOR = Estimator(
    fit=fit,
    summary="PCA of each view alone",
    sees="raw data",
    theory="pca",
    several=several.pca,
    by_view=True,
    look=Look("PCA", "sky", "<"),
    invariant="always",
)
