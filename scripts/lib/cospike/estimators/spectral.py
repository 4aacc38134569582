"""The spectral estimators. `cospike.model.family` defines the eigenproblem that they share."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from cospike.data.matrices import Scores, round_trip
from cospike.estimators.estimate import MAX_ITERATIONS, Estimate
from cospike.estimators.krylov import TOLERANCE, Operator, arnoldi, top_eigenpair
from cospike.estimators.ties import Ties, eigenpairs_by_view
from cospike.model import family
from cospike.model.model import Model
from cospike.model.spec import Array

START_TOLERANCE = 1e-3
"""AMP refines its start, and needs it no more exact than its own result."""


def operator_of(views: Sequence[Scores], coupling: family.Coupling) -> Operator:
    """The product with the block matrix, for all views' features side by side."""
    matrices, scale = [view.S for view in views], scale_of(views)
    K = scale[:, None] * coupling.K * scale
    ends = np.cumsum([view.features.width for view in views])

    def apply(u: Array) -> Array:
        parts = np.split(u, ends[:-1])
        gathered = round_trip(matrices, parts, K).gathered
        return np.concatenate([x - D * part for x, D, part in zip(gathered, coupling.D, parts)])

    return apply


def spectral(
    views: Sequence[Scores],
    coupling: family.Coupling,
    rng: np.random.Generator,
    max_iterations: int = MAX_ITERATIONS,
    tolerance: float = TOLERANCE,
    ties: Ties | None = None,
) -> Estimate:
    """Run one member of the spectral family.

    Parameters
    ----------
    views : list of Scores
        Those of the `Problem`.
    coupling : Coupling
        The member.
    rng : numpy.random.Generator
        The source of all randomness.
    max_iterations : int, default 200
        The most steps of the eigensolver.
    tolerance : float
        On the eigenvector's relative residual.
    ties : Ties, optional
        Lets barely correlated views each read an eigenvector of their own.

    Returns
    -------
    Estimate
        With the top ``eigenvalue`` too.

    Examples
    --------
    >>> pls = Coupling(K=1 - np.eye(2), D=np.zeros(2), readout=np.eye(2))
    >>> spectral(problem.views, pls, problem.rng).v.shape
    (400, 2)
    """
    matrices, scale = [view.S for view in views], scale_of(views)
    ends = np.cumsum([view.features.width for view in views])
    start = np.concatenate([view.features.draw(rng) for view in views])
    steps = arnoldi(operator_of(views, coupling), start, max_iterations)
    pairs = eigenpairs_by_view(steps, ends, ties, tolerance)

    weights, regressed, v, readout = [], [], [], coupling.readout * scale
    for z, pair in enumerate(pairs):
        if z == 0 or pair is not pairs[z - 1]:
            u = np.split(pair.vector, ends[:-1])
            trip = round_trip(matrices, u, readout)
        weights.append(u[z])
        regressed.append(trip.gathered[z])
        v.append(trip.v[:, z])
    converged = all(pair.converged for pair in pairs)
    top = max(pair.value for pair in pairs)
    w, steps_taken = regressed if coupling.regress else weights, pairs[0].iterations
    return Estimate(w, np.column_stack(v), steps_taken, converged, weights=weights, readout=readout, eigenvalue=top)


def pca(views: Sequence[Scores], rng: np.random.Generator, max_iterations: int = MAX_ITERATIONS) -> Estimate:
    """The first principal component of each view alone."""
    fits = [spectral([view], family.stacked(1), rng, max_iterations) for view in views]
    v = np.hstack([fit.v for fit in fits])
    steps, top = max(fit.iterations for fit in fits), max(fit.eigenvalue for fit in fits)
    return Estimate([fit.w[0] for fit in fits], v, steps, all(fit.converged for fit in fits), eigenvalue=top)


def pls(
    views: Sequence[Scores], regress: bool, rng: np.random.Generator, max_iterations: int = MAX_ITERATIONS
) -> Estimate:
    """PLS-SVD, or PLS-Canonical if `regress`. Its operator only swaps two views, so there a step is two."""
    if len(views) > 2:
        return spectral(views, family.pls(len(views), regress), rng, max_iterations)
    X, Y = (view.S for view in views)

    def swap_twice(u: Array) -> Array:
        return X.gather(Y.project(Y.gather(X.project(u))))

    top = top_eigenpair(swap_twice, views[0].features.draw(rng), (max_iterations + 1) // 2)
    first = X.project(top.vector)
    partner = Y.gather(first)
    partner /= np.linalg.norm(partner) or 1
    second = Y.project(partner)
    weights = [top.vector, partner]
    w = [X.gather(first), Y.gather(second)] if regress else weights
    steps = min(2 * top.iterations, max_iterations)
    eigenvalue = float(np.sqrt(top.value) * scale_of(views).prod())
    return Estimate(w, np.column_stack([first, second]), steps, top.converged, weights=weights, eigenvalue=eigenvalue)


def informed_by_model(
    views: Sequence[Scores],
    model: Model,
    member: Callable[[Array, Array, Array], family.Coupling],
    rng: np.random.Generator,
    max_iterations: int = MAX_ITERATIONS,
    tolerance: float = TOLERANCE,
) -> Estimate:
    """A member of the family that weighs the views by the model's parameters."""
    coupling = member(*_reduced(views, model))
    return spectral(views, coupling, rng, max_iterations, tolerance, _ties(views, model, coupling.D.max()))


def linear_amp(
    views: Sequence[Scores], model: Model, rng: np.random.Generator, max_iterations: int = MAX_ITERATIONS
) -> Estimate:
    """The paper's Algorithm 2: w from Gamma_w and v from Gamma_v."""
    theta, alpha, C = _reduced(views, model)
    estimate = informed_by_model(views, model, family.linearised, rng, max_iterations)
    if family.linearised(theta, alpha, C).gives_v:
        return estimate
    weight = (theta * scale_of(views)) ** 2

    def gamma_v(flat: Array) -> Array:
        v = flat.reshape(len(views), -1)
        echo = np.stack([view.S.project(view.S.gather(row)) for view, row in zip(views, v)])
        return (C * weight @ echo - theta[:, None] ** 2 * v).ravel()

    start = np.concatenate([view.samples.draw(rng) for view in views])
    steps = arnoldi(gamma_v, start, max_iterations, symmetric=False)
    ends = len(estimate.v) * np.arange(1, len(views) + 1)
    pairs = eigenpairs_by_view(steps, ends, _ties(views, model, theta.max() ** 2), TOLERANCE)
    return replace(
        estimate,
        v=np.column_stack([pair.vector.reshape(len(views), -1)[z] for z, pair in enumerate(pairs)]),
        iterations=max(estimate.iterations, pairs[0].iterations),
        converged=estimate.converged and all(pair.converged for pair in pairs),
    )


def spectral_start(
    views: Sequence[Scores], model: Model, rng: np.random.Generator, max_iterations: int = MAX_ITERATIONS
) -> list[Array]:
    """AMP's spectral start: Gamma_w's eigenvector, with the prior's norm in each view."""
    w = informed_by_model(views, model, family.linearised, rng, max_iterations, START_TOLERANCE).w
    norms = np.sqrt(model.mean_square_w * [view.features.size for view in views])
    return [x * norm / (np.linalg.norm(x) or 1) for x, norm in zip(w, norms)]


def _ties(views: Sequence[Scores], model: Model, shift: float) -> Ties:
    kurtosis = [prior.kurtosis[0] for prior in model.priors]
    return Ties.of([view.S.shape for view in views], kurtosis, model.latent.correlation, shift)


def scale_of(views: Sequence[Scores]) -> Array:
    """The factor from S to A."""
    return 1 / np.sqrt([view.S.shape[1] * view.mean_square for view in views])


def _reduced(views: Sequence[Scores], model: Model) -> tuple[Array, Array, Array]:
    """theta, alpha and the correlation matrix."""
    theta = model.amplitude * np.sqrt([view.mean_square for view in views])
    return theta, np.array([view.S.shape[0] / view.S.shape[1] for view in views]), model.latent.correlation
