"""Approximate message passing: the paper's Algorithm 1.

The entrywise and the averaged form are the same code. They differ in the `Scores` passed in, whose S^2 and R are
stored matrices in the one and constants in the other.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cospike.data.matrices import Scores, round_trip
from cospike.estimators.estimate import MAX_ITERATIONS, Estimate
from cospike.model.latents.gaussian import GaussianLatent, tilted_covariance
from cospike.model.model import Model
from cospike.model.spec import Array

TOLERANCE = 1e-3
"""On the relative change of w in one step. The overlaps then change by about its square."""


@dataclass(frozen=True)
class State:
    """Posterior means and variances, and the source terms that gave them."""

    w: list[Array]
    var_w: list[Array]
    v: Array  # samples x L
    var_v: Array
    K_v: Array  # samples x L, or 1 x L when all samples agree
    sources_w: list[tuple[Array, Array]]  # K and J of each view


@dataclass(frozen=True)
class AmpEstimate(Estimate):
    var_w: list[Array]
    var_v: Array
    trajectory: list[Any]  # what `record` made of the start and of each step


def initial(w: Sequence[Array], model: Model, samples: int) -> State:
    """Start from the given w, with v = 0 and the priors' variances."""
    var_w = [np.full(len(x), variance) for x, variance in zip(w, model.variance_w)]
    v = np.zeros((samples, len(w)))
    return State(list(w), var_w, v, v + model.latent.std**2, v[:1], [])


def nishimori_start(views: Sequence[Scores], model: Model, rng: np.random.Generator) -> list[Array]:
    """A draw from the prior, shrunk until its self-overlap is as small as its chance overlap with the truth."""
    sizes = [view.S.shape[1] for view in views]
    return [prior.sample(n, rng)[:, 0] / np.sqrt(n) for prior, n in zip(model.priors, sizes)]


def sources(
    S2: Callable[[Array], Array], R: Callable[[Array], Array], mean: Array, variance: Array, gain: float
) -> tuple[Array, Array]:
    """The Onsager coefficient and K that one sector sends to the other; `gain` is lambda / sqrt(n)."""
    return gain**2 * S2(variance), gain**2 * (S2(mean**2) - R(mean**2 + variance))


def step(views: Sequence[Scores], model: Model, old: State) -> State:
    """Update v, then w."""
    matrices, latent = [view.S for view in views], model.latent
    gains = model.strength / np.sqrt([len(w) for w in old.w])

    terms = [sources(x.S2.project, x.R.project, w, var, g) for x, w, var, g in zip(views, old.w, old.var_w, gains)]
    onsager, K_v = (np.stack(np.broadcast_arrays(*term), axis=1) for term in zip(*terms))
    K_v = np.maximum(K_v, latent.lowest_K)
    messages = [gain * w for gain, w in zip(gains, old.w)]
    if isinstance(latent, GaussianLatent):  # f_in is linear in J, so one pass over the data serves both sectors
        covariance, _ = tilted_covariance(latent.second_moment, K_v)
        reaction = np.einsum("...zy,...y->...z", covariance, onsager * old.v)
        v, gathered = round_trip(matrices, messages, covariance, -reaction)
        var_v = np.broadcast_to(np.einsum("jzz->jz", covariance), v.shape)
    else:
        J_v = np.stack([S.project(message) for S, message in zip(matrices, messages)], axis=1) - onsager * old.v
        _, v, var_v = latent.tilt(K_v, J_v)
        gathered = [S.gather(column) for S, column in zip(matrices, v.T)]

    sources_w = []
    for z, (view, prior) in enumerate(zip(views, model.priors)):
        onsager, K_w = sources(view.S2.gather, view.R.gather, v[:, z], var_v[:, z], gains[z])
        sources_w.append((np.maximum(K_w, prior.lowest_K), gains[z] * gathered[z] - onsager * old.w[z]))
    tilted = [prior.tilt(K, J) for prior, (K, J) in zip(model.priors, sources_w)]
    return State([t.mean for t in tilted], [t.variance for t in tilted], v, var_v, K_v, sources_w)


def self_overlaps(state: State) -> Array:
    """Q_w and Q_v, 2 x L."""
    return np.array([[w @ w / len(w) for w in state.w], [v @ v / len(v) for v in state.v.T]])


def relative_change(old: Array, new: Array) -> float:
    return float(np.linalg.norm(new - old) / max(float(np.linalg.norm(new)), 1e-150))


def amp(
    views: Sequence[Scores],
    model: Model,
    start: Sequence[Array],
    max_iterations: int = MAX_ITERATIONS,
    tolerance: float = TOLERANCE,
    record: Callable[[State], Any] = self_overlaps,
) -> AmpEstimate:
    """Iterate from w = `start` until w settles. A run that dies out returns the trivial fixed point, zero."""
    state = initial(start, model, views[0].S.shape[0])
    trajectory, converged = [record(state)], False
    prior_variance = np.array([model.variance_w, model.latent.std**2])
    sizes = np.array([view.S.shape[::-1] for view in views]).T
    while len(trajectory) <= max_iterations and not converged:
        new = step(views, model, state)
        level = self_overlaps(new) / prior_variance
        if level.max() > 1e12:  # diverging: keep the last state that means anything
            break
        alive = (level * sizes).max(axis=0) > tolerance  # the Nishimori start has level * size = 1
        if not alive.any():
            new = replace(new, w=[0 * w for w in new.w], v=0 * new.v)
        moving = [z for z in np.flatnonzero(alive) if relative_change(state.w[z], new.w[z]) > tolerance]
        converged, state = not moving, new
        trajectory.append(record(state))
    return AmpEstimate(state.w, state.v, len(trajectory) - 1, converged, state.var_w, state.var_v, trajectory)
