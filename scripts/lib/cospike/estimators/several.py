"""Several components of PCA, PLS and CCA, for data with further factors. All need stored matrices."""

from collections.abc import Callable, Sequence

import numpy as np

from cospike.data.matrices import Scores, entries_of, round_trip
from cospike.estimators.estimate import Estimate
from cospike.estimators.krylov import TOLERANCE, arnoldi
from cospike.estimators.registry import Problem
from cospike.estimators.spectral import operator_of, scale_of
from cospike.model import family
from cospike.model.spec import Array


def of_member(member: Callable[[Array, Array, Array], family.Coupling]) -> Callable[[Problem, int], list[Estimate]]:
    """The leading eigenvectors of a member of the spectral family that sees raw data."""

    def components(problem: Problem, count: int) -> list[Estimate]:
        alpha = np.array([view.S.shape[0] / view.S.shape[1] for view in problem.views])
        coupling = member(problem.model.theta, alpha, problem.model.latent.correlation)
        return _leading(problem.views, coupling, count, problem)

    return components


def pca(problem: Problem, count: int) -> list[Estimate]:
    by_view = [_leading([view], family.stacked(1), count, problem) for view in problem.views]
    return [
        Estimate(
            [found.w[0] for found in views],
            np.hstack([found.v for found in views]),
            max(found.iterations for found in views),
            all(found.converged for found in views),
        )
        for views in zip(*by_view)
    ]


def cca(problem: Problem, count: int) -> list[Estimate]:
    """The canonical variates are the projections of the top eigenvectors of the sum of the views' projectors."""
    data = [entries_of(view.S).astype(float) for view in problem.views]
    bases = [np.linalg.qr(Z)[0] for Z in data]
    stacked = np.hstack(bases)
    leading = stacked @ np.linalg.eigh(stacked.T @ stacked)[1][:, ::-1][:, : min(count, *(Z.shape[1] for Z in data))]
    variates = (np.column_stack([basis @ (x @ basis) for basis in bases]) for x in leading.T)
    return [Estimate([x @ Z for x, Z in zip(v.T, data)], v, 1, True) for v in variates]


def _leading(views: Sequence[Scores], coupling: family.Coupling, count: int, problem: Problem) -> list[Estimate]:
    start = np.concatenate([view.features.draw(problem.rng) for view in views])
    for ritz in arnoldi(operator_of(views, coupling), start, problem.max_iterations):
        if len(ritz.values) >= count and ritz.residuals[:count].max() <= TOLERANCE:
            break
    matrices, ends = [view.S for view in views], np.cumsum([view.features.width for view in views])
    found = []
    for pair in (ritz.pair(k, TOLERANCE) for k in range(min(count, len(ritz.values)))):
        u = np.split(pair.vector, ends[:-1])
        trip = round_trip(matrices, u, coupling.readout * scale_of(views))
        found.append(Estimate(trip.gathered if coupling.regress else u, trip.v, pair.iterations, pair.converged))
    return found
