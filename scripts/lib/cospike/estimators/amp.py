"""Approximate message passing: the paper's Algorithm 1.

The entrywise and the averaged form are the same code. They differ in the `Scores` passed in, whose S^2 and R are
stored matrices in the one and constants in the other. With Gaussian priors a vector may hold fewer coordinates than
there are samples or features (see `cospike.data.space`); the others then have mean zero and the same variance.

Correlated and uneven noise need no code here: the views come along the noise's eigenvectors, where S^2 differs from
column to column, and from row to row.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cospike.data.matrices import Scores, mix, round_trip
from cospike.estimators.estimate import MAX_ITERATIONS, Estimate
from cospike.estimators.gauge import Sector, best_scales, best_signs
from cospike.model.latents.gaussian import Normal, tilted_covariance
from cospike.model.law import Tiltable
from cospike.model.model import Model
from cospike.model.outcome import GivenOutcomes, outcome_weights
from cospike.model.priors.gaussian import Gaussian
from cospike.model.spec import Array

SHARP = 0.5
"""Beyond this product of the accuracies of w and v, AMP needs help with a view's scale."""
REPELLING = 2.0
"""Where a step multiplies a small overlap by more, a run that ends at zero, or with all scores equal, has crashed."""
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
    J_v: Array | None = None


@dataclass(frozen=True, repr=False)
class AmpEstimate(Estimate):
    var_w: list[Array]
    var_v: Array
    trajectory: list[Any]  # what `record` made of the start and of each step


def initial(w: Sequence[Array], model: Model, samples: int) -> State:
    """Start from the given w, with v = 0 and the priors' variances."""
    var_w = [np.full(len(x), prior.variance) for x, prior in zip(w, model.priors)]
    v = np.zeros((samples, len(w)))
    return State(list(w), var_w, v, v + model.latent.std**2, v[:1], [])


def growth_rates(views: Sequence[Scores], model: Model) -> Array:
    """The factor by which a step multiplies each view's overlap, if all are equal and small."""
    alpha = np.array([view.S.shape[0] / view.S.shape[1] for view in views])
    return (model.latent.correlation**2 * model.sample_kinds.together) @ (alpha * model.snr_per_sample)


def nishimori_start(views: Sequence[Scores], model: Model, rng: np.random.Generator) -> list[Array]:
    """A draw from the prior, shrunk to its mean until the rest is as small as its chance overlap with the truth.

    A skewed prior traps a run that is sure of itself before it has found the signal. So it starts two steps earlier.
    """
    starts, lead = [], 1.0 if model.is_symmetric else max(growth_rates(views, model).max(), 1.0)
    for view, prior in zip(views, model.priors):
        space = view.features
        if isinstance(prior, Gaussian):
            draw = prior.std * space.draw(rng).astype(float)
        else:
            draw = prior.sample(space.size, rng)[:, 0]
        starts.append(prior.first_moment + (draw - prior.first_moment) / np.sqrt(space.size) / lead)
    return starts


def sources(
    S2: Callable[[Array], Array], R: Callable[[Array], Array], mean: Array, variance: Array, gain: float, size: int
) -> tuple[Array, Array]:
    """The Onsager coefficient and K that a sector of this size sends to the other; `gain` is lambda / sqrt(n)."""
    variance = variance * (size / len(variance))
    return gain**2 * S2(variance), gain**2 * (S2(mean**2) - R(mean**2 + variance))


def step(views: Sequence[Scores], model: Model, old: State, latent: Tiltable | None = None) -> State:
    """Update v, then w. `latent` is the prior on v, if labels make it differ from the model's."""
    matrices, latent = [view.S for view in views], latent or model.latent
    samples, features = matrices[0].shape[0], [S.shape[1] for S in matrices]
    gains = model.strength / np.sqrt(features)

    terms = []
    for z, view in enumerate(views):
        terms.append(sources(view.S2.project, view.R.project, old.w[z], old.var_w[z], gains[z], features[z]))
    onsager, K_v = (np.array(np.broadcast_arrays(*term)).T for term in zip(*terms))
    K_v = np.maximum(K_v, model.latent.lowest_K)
    messages = [gain * w for gain, w in zip(gains, old.w)]
    reaction = onsager * old.v
    if isinstance(latent, Normal):  # f_in is linear in J, so one pass over the data serves both sectors
        covariance, _ = tilted_covariance(latent.second_moment, K_v)
        projections, v, gathered = round_trip(matrices, messages, covariance, -mix(covariance, reaction))
        J_v = projections - reaction
        var_v = np.broadcast_to(np.einsum("jzz->jz", covariance), v.shape)
    else:
        J_v = np.stack([S.project(message) for S, message in zip(matrices, messages)], axis=1) - reaction
        _, v, var_v = latent.tilt(K_v, J_v)
        gathered = [S.gather(column) for S, column in zip(matrices, v.T)]

    sources_w = []
    for z, (view, prior) in enumerate(zip(views, model.priors)):
        onsager, K_w = sources(view.S2.gather, view.R.gather, v[:, z], var_v[:, z], gains[z], samples)
        sources_w.append((np.maximum(K_w, prior.lowest_K), gains[z] * gathered[z] - onsager * old.w[z]))
    tilted = [prior.tilt(K, J) for prior, (K, J) in zip(model.priors, sources_w)]
    return State([t.mean for t in tilted], [t.variance for t in tilted], v, var_v, K_v, sources_w, J_v)


def self_overlaps(state: State, sizes: Array) -> Array:
    """Q_w and Q_v, 2 x L. `sizes` holds the features and the samples, in the same layout."""
    return np.array([[w @ w for w in state.w], [v @ v for v in state.v.T]]) / sizes


def relative_change(old: Array, new: Array) -> float:
    return float(np.linalg.norm(new - old) / max(float(np.linalg.norm(new)), 1e-150))


def gauge(old: State, new: State, model: Model, latent: Tiltable, sizes: Array) -> Array:
    """The factor by which each view's w should grow, and its v shrink: see `cospike.estimators.gauge`."""
    Q = self_overlaps(new, sizes)
    spread = np.array([[variance.mean() for variance in new.var_w], [column.mean() for column in new.var_v.T]])
    is_sharp = (Q / (Q + spread).clip(1e-300)).prod(axis=0) > SHARP
    growth = np.where(is_sharp, np.sqrt(Q[0] / self_overlaps(old, sizes)[0].clip(1e-300)), 1)
    if model.is_symmetric:  # else the signs are for the old w, as the step is then made again
        growth *= [-1 if before @ after < 0 else 1 for before, after in zip(old.w, new.w)]
    v = Sector(latent, growth**2 * new.K_v, growth * new.J_v, sizes[1, 0])  # as the new w will tilt it
    ws = [Sector(prior, K, J, size) for prior, (K, J), size in zip(model.priors, new.sources_w, sizes[0])]
    signs = best_signs(v, ws, model.latent.correlation, is_sharp, model.is_symmetric and latent is model.latent)
    if not is_sharp.any():
        return signs
    ws = [w._replace(J=sign * w.J) for w, sign in zip(ws, signs)]
    return signs * best_scales(v._replace(J=signs * v.J), ws, is_sharp)


def regauged(state: State, model: Model, factors: Array) -> State:
    """The state that v / `factors` would have led to."""
    if (factors == 1).all():
        return state
    tilted = [prior.tilt(K / a**2, J / a) for prior, (K, J), a in zip(model.priors, state.sources_w, factors)]
    return replace(state, w=[t.mean for t in tilted], var_w=[t.variance for t in tilted], v=state.v / factors)


def amp(
    views: Sequence[Scores],
    model: Model,
    start: Sequence[Array],
    max_iterations: int = MAX_ITERATIONS,
    tolerance: float = TOLERANCE,
    record: Callable[[State], Any] = lambda state: None,
    outcome: Array | None = None,
) -> AmpEstimate:
    """Iterate from w = `start` until w settles. A run that fades away returns the trivial fixed point, zero.

    The start's chance overlap with the signal is about one part in n of it. Under mismatch that part can grow while
    all the rest dies out, so a run has only faded once it has fallen far below that part, or has no step left.
    """
    latent: Tiltable = model.latent
    if outcome is not None and not np.isnan(outcome).all():
        latent = GivenOutcomes(model.latent.second_moment, model.outcome_covariance, outcome)
    state = initial(start, model, views[0].samples.width)
    trajectory = [record(state)]
    mean_squares = np.array([model.mean_square_w, model.latent.std**2])
    sizes = np.array([view.S.shape[::-1] for view in views]).T
    factors = np.ones(len(views))
    mass = np.full(len(views), np.inf)
    zero_repels = growth_rates(views, model) > REPELLING
    converged = False
    for steps_left in reversed(range(max_iterations)):
        old = regauged(state, model, factors)
        new = step(views, model, old, latent)
        level = self_overlaps(new, sizes) / mean_squares
        if not level.max() * (1 + model.theta.max() ** 2) < 1e14:  # diverging: keep the last state that means anything
            break
        last_mass, mass = mass, (level * sizes).max(axis=0)  # the Nishimori start has mass 1
        negligible = tolerance**2 / sizes[0] if steps_left else tolerance
        faded = (mass <= last_mass) & (last_mass < negligible)  # after a sudden collapse, a view may yet recover
        factors = gauge(old, new, model, latent, sizes)
        if factors.min() < 0 and not model.is_symmetric:  # the wrong sign has cost the step its signal: make it again
            signs, factors = np.sign(factors), np.ones(len(views))
            new = step(views, model, replace(old, w=[a * w for a, w in zip(signs, old.w)], v=signs * old.v), latent)
        changes = np.array([relative_change(before, after) for before, after in zip(old.w, new.w)])
        settled = (changes <= tolerance) & (np.abs(factors - 1) <= tolerance)
        state = replace(new, w=[0 * w for w in new.w], v=0 * new.v) if faded.all() else new
        trajectory.append(record(state))
        if (settled | faded).all():
            is_one_cluster = new.v.var(axis=0) < tolerance * np.square(new.v).mean(axis=0)
            converged = not zero_repels[(mass < tolerance) | is_one_cluster].any()
            break
    found = AmpEstimate(state.w, state.v, len(trajectory) - 1, converged, state.var_w, state.var_v, trajectory)
    q_w = self_overlaps(state, sizes)[0] / model.mean_square_w
    if not isinstance(latent, GivenOutcomes):
        return replace(found, q_w=q_w)
    seen_by_samples = (
        np.array([w @ (view.precisions * w) for view, w in zip(views, state.w)]) / sizes[0] / model.mean_square_w
    )
    weights = outcome_weights(latent.sigma, latent.r, model.theta**2 * seen_by_samples / model.latent.std**2)
    gains = model.strength / np.sqrt(sizes[0])
    return replace(found, q_w=q_w, predictor=[factor * w for factor, w in zip(weights * gains, state.w)])
