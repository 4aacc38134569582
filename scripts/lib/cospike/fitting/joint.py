"""AMP on all factors of all views at once, with the priors learnt between its steps.

View z has its own rank, and all K scores of a sample share one covariance Sigma. The paper's iteration becomes

    B_z  = Z_z W_z - V_z (sum over features of Cov w)       A = blockdiag(W_z^T W_z)
    V    = B (Sigma^-1 + A)^-1
    B'_z = Z_z^T V_z - W_z (sum over samples of Cov v_z)    W_z = denoise(B'_z, V_z^T V_z)
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from cospike.fitting import patterns as grouped
from cospike.fitting.patterns import Groups, blocks_of, posterior_covariance, precisions
from cospike.fitting.loadings import GaussianLoadings, SparseLoadings, sparsest_rotation
from cospike.fitting.start import Factor
from cospike.fitting.view import View
from cospike.model.spec import Array

EM_STEPS = 16
"""For Sigma, on the same evidence. For a weak view one is so short that the loadings would settle first."""
FEW_SCORES = 14


@dataclass(frozen=True)
class Posterior:
    loadings: list[GaussianLoadings]
    scores: Array  # samples x K
    covariances: Array  # of the scores, for each group of samples
    groups: Groups
    fields: Array  # B: what each view tells of a sample's scores, as if the loadings had not seen that sample
    sigma: Array
    iterations: int = 0
    converged: bool = False

    def scores_alone(self, z: int, view: View) -> Array:
        """The posterior means that view z gives by itself, as if the loadings had not seen the sample."""
        block = self.blocks[z]
        A = grouped.sample_precisions([view], [self.loadings[z].mean], self.groups)
        return self.groups.apply(posterior_covariance(self.sigma[block, block], A), self.fields[:, block])

    @cached_property
    def blocks(self) -> list[slice]:
        return blocks_of([W.mean for W in self.loadings])


def run(
    views: Sequence[View],
    factors: Sequence[Sequence[Factor]],
    sparse: bool,
    steps: Iterable[int],
    tolerance: float,
) -> Posterior:
    """Iterate until the loadings settle. If noise that is not white makes AMP oscillate, its steps are damped."""
    state = _first_state(views, factors, sparse)
    rate, last_move = 1.0, 0 * state.scores
    new = state
    for step in steps if state.sigma.size else ():
        new = _step(views, state)
        changes = map(_change, state.loadings, new.loadings)
        new = replace(new, iterations=step + 1, converged=max(changes) <= tolerance and step > 0)
        if new.converged:
            break
        move = new.scores - state.scores
        reverses = np.vdot(move, last_move) < -0.3 * np.linalg.norm(move) * np.linalg.norm(last_move)
        rate = max(0.6 * rate, 0.05) if reverses else min(1.1 * rate, 1.0)
        state, last_move = _between(state, new, rate), move
    return new if state.sigma.size else replace(new, converged=True)


def _step(views: Sequence[View], old: Posterior) -> Posterior:
    fields = []
    for view, W, block in zip(views, old.loadings, old.blocks):
        reaction = view.centre(view.root * old.scores[:, block]) @ (view.shape[1] * W.spread)
        fields.append(view.root * (view.project(W.mean) - view.seen[:, None] * reaction))
    B = np.hstack(fields)
    A = grouped.sample_precisions(views, [W.mean for W in old.loadings], old.groups)
    sigma = _learn_sigma(old.sigma, A, B, old.groups, old.blocks)
    covariances = posterior_covariance(sigma, A)
    V = old.groups.apply(covariances, B)

    loadings = []
    for view, W, block in zip(views, old.loadings, old.blocks):
        scores = view.centre(view.root * V[:, block])
        weights = old.groups.sizes * view.weights[old.groups.first]
        reaction = W.mean @ np.tensordot(weights, covariances[:, block, block], 1)
        share = view.count / view.present.sum() * view.free_samples / view.present.sum()
        holes = None if view.holes is None else view.holes.T.tocsr()[W.groups.first]
        loadings.append(W.updated(view.gather(scores) - share[:, None] * reaction, precisions(scores, holes)))
    return _with_unit_scores(Posterior(loadings, V, covariances, old.groups, B, sigma), old.scores)


def _with_unit_scores(state: Posterior, earlier: Array) -> Posterior:
    """Only the product of V and W is determined. With both priors free, they would drift and turn for ever."""
    parts = zip(state.loadings, state.blocks)
    T = block_diag(
        *(W.gauge(state.sigma[block, block], state.scores[:, block].T @ earlier[:, block]) for W, block in parts)
    )
    dual = np.linalg.inv(T).T
    loadings = [W.turned(dual[block, block]) for W, block in zip(state.loadings, state.blocks)]
    covariances, sigma = T.T @ state.covariances @ T, T.T @ state.sigma @ T
    return Posterior(loadings, state.scores @ T, covariances, state.groups, state.fields @ dual, sigma)


def _learn_sigma(sigma: Array, A: Array, B: Array, groups: Groups, blocks: Sequence[slice]) -> Array:
    """Expectation maximisation. Imagined samples with unrelated views keep chance correlations in check.

    There is one for each score, and fewer if the scores are few: they would bias a weak view's correlation.
    """
    samples, size = B.shape
    imagined = size * size / (size + FEW_SCORES)
    trust = np.full_like(sigma, samples / (samples + imagined))
    for block in blocks:
        trust[block, block] = 1
    if groups.members is None:  # each further step would cost a solve for every sample
        covariances = posterior_covariance(sigma, A)
        V = groups.apply(covariances, B)
        return trust * (groups.mean(covariances) + V.T @ V / samples)
    moments = np.array([B[members].T @ B[members] for members in groups.members]) / samples
    for _ in range(EM_STEPS):
        covariances = posterior_covariance(sigma, A)
        sigma = trust * (groups.mean(covariances) + (covariances @ moments @ covariances).sum(axis=0))
    return sigma


def _change(old: GaussianLoadings, new: GaussianLoadings) -> float:
    """Relative to the prior's scale, as a mean over the factors."""
    move = new.mean - old.mean
    if not move.size:
        return 0.0
    prior = new.second_moment
    prior = prior + 1e-12 * np.trace(prior) * np.eye(len(prior))
    return float(np.sqrt(abs(np.trace(np.linalg.solve(prior, move.T @ move))) / move.size))


def _between(old: Posterior, new: Posterior, rate: float) -> Posterior:
    if rate == 1:
        return new
    loadings = [W.towards(V, rate) for W, V in zip(old.loadings, new.loadings)]
    return replace(new, loadings=loadings, scores=old.scores + rate * (new.scores - old.scores))


def _first_state(views: Sequence[View], factors: Sequence[Sequence[Factor]], sparse: bool) -> Posterior:
    loadings, scores = [], []
    for view, found in zip(views, factors):
        V = np.reshape([factor.v for factor in found], (-1, view.shape[0])).T
        W = np.reshape([factor.w for factor in found], (-1, view.shape[1])).T
        variances = np.array([factor.variance for factor in found])
        if sparse:
            real = sum(factor.is_real for factor in found)
            rotation = block_diag(sparsest_rotation(W[:, :real]), np.eye(len(found) - real))
            V, W, variances = V @ rotation, W @ rotation, variances @ rotation**2
        kind = SparseLoadings if sparse else GaussianLoadings
        loadings.append(kind.start(W, variances, grouped.feature_groups(view)))
        scores.append(V)
    V = np.hstack(scores)
    unit = V / np.linalg.norm(V, axis=0).clip(1e-150)
    sigma = 0.9 * unit.T @ unit + 0.1 * np.eye(V.shape[1])
    groups = grouped.sample_groups(views)
    return Posterior(loadings, V, np.zeros((len(groups), *sigma.shape)), groups, V, sigma)
