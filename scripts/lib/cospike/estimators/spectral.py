"""The spectral estimators. `cospike.model.family` defines the eigenproblem that they share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cospike.data.matrices import Scores, round_trip
from cospike.estimators.estimate import MAX_ITERATIONS, Estimate
from cospike.estimators.krylov import TOLERANCE, top_eigenpair
from cospike.model import family
from cospike.model.model import Model
from cospike.model.spec import Array


@dataclass(frozen=True)
class SpectralEstimate(Estimate):
    eigenvalue: float


def spectral(
    views: Sequence[Scores],
    coupling: family.Coupling,
    rng: np.random.Generator,
    max_iterations: int = MAX_ITERATIONS,
    tolerance: float = TOLERANCE,
) -> SpectralEstimate:
    matrices, scale = [view.S for view in views], _scale(views)
    K = scale[:, None] * coupling.K * scale
    ends = np.cumsum([S.shape[1] for S in matrices])

    def apply(u: Array) -> Array:
        parts = np.split(u, ends[:-1])
        _, gathered = round_trip(matrices, parts, K)
        return np.concatenate([x - D * part for x, D, part in zip(gathered, coupling.D, parts)])

    start = rng.standard_normal(ends[-1])
    if not K.diagonal().any():  # PLS: from one view the iteration alternates, and half of its products are with zero
        start[ends[0] :] = 0
    top = top_eigenpair(apply, start, max_iterations, tolerance)
    u = np.split(top.vector, ends[:-1])
    v, regressed = round_trip(matrices, u, coupling.readout * scale)
    return SpectralEstimate(regressed if coupling.regress else u, v, top.iterations, top.converged, top.value)


def pca(views: Sequence[Scores], rng: np.random.Generator, max_iterations: int = MAX_ITERATIONS) -> Estimate:
    """The first principal component of each view alone."""
    fits = [spectral([view], family.stacked(1), rng, max_iterations) for view in views]
    v = np.hstack([fit.v for fit in fits])
    return Estimate([f.w[0] for f in fits], v, max(f.iterations for f in fits), all(f.converged for f in fits))


def pls(
    views: Sequence[Scores], regress: bool, rng: np.random.Generator, max_iterations: int = MAX_ITERATIONS
) -> Estimate:
    """PLS-SVD, or PLS-Canonical if `regress`."""
    return spectral(views, family.pls(regress), rng, max_iterations)


def optimal_spectral(
    views: Sequence[Scores], model: Model, rng: np.random.Generator, max_iterations: int = MAX_ITERATIONS
) -> SpectralEstimate:
    return spectral(views, family.optimal(*_reduced(views, model)), rng, max_iterations)


def linear_amp(
    views: Sequence[Scores], model: Model, rng: np.random.Generator, max_iterations: int = MAX_ITERATIONS
) -> SpectralEstimate:
    """The paper's Algorithm 2: w from Gamma_w and v from Gamma_v."""
    theta, alpha, C = _reduced(views, model)
    estimate = spectral(views, family.linearised(theta, alpha, C), rng, max_iterations)
    if family.shares_eigenvector(theta, alpha):
        return estimate
    weight = (theta * _scale(views)) ** 2

    def gamma_v(flat: Array) -> Array:
        v = flat.reshape(len(views), -1)
        echo = np.stack([view.S.project(view.S.gather(row)) for view, row in zip(views, v)])
        return (C * weight @ echo - theta[:, None] ** 2 * v).ravel()

    top = top_eigenpair(gamma_v, rng.standard_normal(estimate.v.size), max_iterations, symmetric=False)
    iterations, converged = max(estimate.iterations, top.iterations), estimate.converged and top.converged
    return replace(estimate, v=top.vector.reshape(len(views), -1).T, iterations=iterations, converged=converged)


def spectral_start(
    views: Sequence[Scores], model: Model, rng: np.random.Generator, max_iterations: int = MAX_ITERATIONS
) -> list[Array]:
    """AMP's spectral start: Gamma_w's eigenvector, with the prior's norm in each view."""
    w = spectral(views, family.linearised(*_reduced(views, model)), rng, max_iterations).w
    return [x * np.sqrt(variance / (np.mean(x**2) or 1)) for x, variance in zip(w, model.variance_w)]


def _scale(views: Sequence[Scores]) -> Array:
    """The factor from S to A."""
    return 1 / np.sqrt([view.S.shape[1] * view.mean_square for view in views])


def _reduced(views: Sequence[Scores], model: Model) -> tuple[Array, Array, Array]:
    """theta, alpha and the correlation matrix."""
    theta = model.amplitude * np.sqrt([view.mean_square for view in views])
    return theta, np.array([view.S.shape[0] / view.S.shape[1] for view in views]), model.latent.correlation
