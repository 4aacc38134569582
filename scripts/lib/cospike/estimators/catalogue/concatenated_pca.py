"""Principal components of all features at once."""

import numpy as np

from cospike.estimators import several, spectral
from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import Estimator, Look, Problem
from cospike.model import family
from cospike.model.spec import Array


def member(theta: Array, alpha: Array, C: Array) -> family.Coupling:
    return family.concatenated(alpha)


def fit(problem: Problem) -> Estimate:
    alpha = np.array([view.S.shape[0] / view.S.shape[1] for view in problem.views])
    return spectral.spectral(problem.views, family.concatenated(alpha), problem.rng, problem.max_iterations)


ESTIMATOR = Estimator(
    fit=fit,
    summary="PCA of the views side by side",
    sees="raw data",
    theory=member,
    several=several.of_member(member),
    look=Look("concatenated PCA", "purple", "p"),
    invariant="always",
)
