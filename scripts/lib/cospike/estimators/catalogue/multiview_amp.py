"""The engine of `MultiViewAMP("auto")`, which is told nothing of the model."""

import numpy as np

from cospike.data.matrices import entries_of
from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import Cost, Estimator, Look, Problem


def several(problem: Problem, count: int) -> list[Estimate]:
    """All its components, as it chooses their number itself. If it finds none, there is one of zeros."""
    from cospike.fitting import fit  # slow to import
    from cospike.fitting.counting import sign_flips as chance  # slow to import
    from cospike.fitting.preparing import working_view as view  # slow to import

    arrays = [entries_of(one.S) for one in problem.views]
    rows = np.arange(len(arrays[0]))
    settings = fit.Settings(None, False, ["continuous"] * len(arrays), problem.max_iterations, 1e-3, "loadings")
    placed = [view.PlacedValues(array, rows) for array in arrays]
    found = fit.fit(
        placed, list(problem.model.views), np.empty((len(rows), 0)), settings, chance.Chance(rows, problem.rng)
    )
    loadings, scores = found.components.loadings, np.stack(found.components.scores, axis=2)
    status = (found.iterations, found.converged)
    nothing = Estimate([np.zeros(len(W)) for W in loadings], np.zeros((len(rows), len(arrays))), *status)
    return [Estimate([W[:, k] for W in loadings], scores[:, k], *status) for k in range(scores.shape[1])] or [nothing]


def first_in_each_view(problem: Problem) -> Estimate:
    """Views whose tie is not beyond chance have their factor in components of their own."""
    components = several(problem, len(problem.views))
    firsts = [next((one for one in components if one.w[z].any()), components[0]) for z in range(len(problem.views))]
    v = np.column_stack([one.v[:, z] for z, one in enumerate(firsts)])
    return Estimate([one.w[z] for z, one in enumerate(firsts)], v, firsts[0].iterations, firsts[0].converged)


ESTIMATOR = Estimator(
    fit=first_in_each_view,
    summary='`MultiViewAMP("auto")`, told nothing of the model',
    sees="entries",
    theory="amp",
    several=several,
    by_view=True,
    absent=True,
    look=Look("MultiViewAMP", "blue", "D"),
    cost=Cost(copies=8, krylov=False),
    implicit=None,
)
