"""The engine of `MultiViewAMP("auto")`, which is told nothing of the model."""

import numpy as np

from cospike.data.matrices import entries_of
from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import Cost, Estimator, Look, Problem


def several(problem: Problem, count: int, noise: str = "independent") -> list[Estimate]:
    """All its components, as it chooses their number itself. If it finds none, there is one of zeros."""
    from cospike.fitting.counting.sign_flips import SignFlips  # these are slow to import
    from cospike.fitting.fit import fit_views
    from cospike.fitting.preparing.standardising import RawView
    from cospike.fitting.results import describe
    from cospike.fitting.settings import Settings

    arrays = [entries_of(one.S) for one in problem.views]
    rows = np.arange(len(arrays[0]))
    raw = [RawView(name, "continuous", array, rows) for name, array in zip(problem.model.views, arrays)]
    settings = Settings(max_iterations=problem.max_iterations, noise=noise)
    fit = fit_views(raw, np.empty((len(rows), 0)), settings, SignFlips(rows, problem.rng))
    components = describe(fit).components
    loadings, scores = components.loadings, np.stack(components.scores, axis=2)
    status = (fit.posterior.iterations, fit.posterior.converged)
    nothing = Estimate([np.zeros(len(W)) for W in loadings], np.zeros((len(rows), len(arrays))), *status)
    return [Estimate([W[:, k] for W in loadings], scores[:, k], *status) for k in range(scores.shape[1])] or [nothing]


def first_in_each_view(problem: Problem, noise: str = "independent") -> Estimate:
    """Views whose tie is not beyond chance have their factor in components of their own."""
    components = several(problem, len(problem.views), noise)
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
