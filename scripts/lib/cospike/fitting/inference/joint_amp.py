"""AMP on all factors of all views at once, with the priors learnt between its steps.

View z has its own rank, and all K scores of a sample share one covariance Sigma. The paper's iteration becomes

    B_z  = Z_z W_z - V_z (sum over features of Cov w)       A = blockdiag(W_z^T W_z)
    V    = B (Sigma^-1 + A)^-1
    B'_z = Z_z^T V_z - W_z (sum over samples of Cov v_z)    W_z = denoise(B'_z, V_z^T V_z)

Every sum runs over the cells that were seen.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from cospike.fitting.inference.loadings import GaussianLoadings, SparseLoadings
from cospike.fitting.inference.scores import Batch, Evidence, Scores, batches_of
from cospike.fitting.linking.search import Factor
from cospike.fitting.numerics.algebra import slices_of, times
from cospike.fitting.preparing.working_view import View
from cospike.model.spec import Array

MOST_EM_STEPS, EM_BUDGET = 16, 2**23
"""Steps for Sigma on the same evidence, and their cost. After only one, a weak view's loadings would settle first."""
FEW_SCORES = 14
DIVERGED = 1e3
"""A mean square of scores or standardised loadings that only a broken iteration reaches: it should be below 1."""


@dataclass(frozen=True)
class Posterior:
    loadings: list[GaussianLoadings]
    scores: Array  # samples x K
    covariance: Array  # of the scores, as a mean over the samples
    fields: Array  # B: what each view tells of a sample's scores, as if the loadings had not seen that sample
    sigma: Array
    variances: Array = field(default_factory=lambda: np.empty(0))  # of each score, once `rescored`
    iterations: int = 0
    converged: bool = False

    @cached_property
    def blocks(self) -> list[slice]:
        return slices_of([W.mean.shape[1] for W in self.loadings])

    @property
    def correlation(self) -> Array:
        """Between the true scores of these samples. Unlike Sigma, which must predict, it is not shrunk."""
        moments = self.covariance + self.scores.T @ self.scores / len(self.scores)
        deviations = np.sqrt(moments.diagonal()).clip(1e-150)
        return moments / np.outer(deviations, deviations)

    def scores_alone(self, views: Sequence[View]) -> list[Array]:
        """The posterior means that each view gives by itself, as if the loadings had not seen the sample."""
        alone = []
        for view, W, block in zip(views, self.loadings, self.blocks):
            evidence = Evidence([view], [W.mean], self.fields[:, block])
            alone.append(evidence.scores(self.sigma[block, block]).mean)
        return alone

    def turned(self, axes: Sequence[Array]) -> "Posterior":
        """The same posterior, with the scores V_z @ axes[z]."""
        T = block_diag(*axes)
        dual = np.linalg.inv(T).T
        return replace(
            self,
            loadings=[W.turned(dual[block, block]) for W, block in zip(self.loadings, self.blocks)],
            scores=self.scores @ T,
            covariance=T.T @ self.covariance @ T,
            fields=self.fields @ dual,
            sigma=T.T @ self.sigma @ T,
        )

    def with_sparse_prior(self) -> "Posterior":
        return replace(self, loadings=list(map(SparseLoadings.starting_at, self.loadings)))


def first_state(views: Sequence[View], factors: Sequence[Sequence[Factor]]) -> Posterior:
    loadings, scores = [], []
    for view, found in zip(views, factors):
        W = np.reshape([factor.w for factor in found], (-1, view.shape[1])).T
        loadings.append(GaussianLoadings(W, np.diag([factor.variance for factor in found])[None]))
        scores.append(np.reshape([factor.v for factor in found], (-1, view.shape[0])).T)
    V = np.hstack(scores)
    unit = V / np.linalg.norm(V, axis=0).clip(1e-150)
    sigma = 0.9 * unit.T @ unit
    np.fill_diagonal(sigma, 1)
    return Posterior(loadings, V, np.zeros_like(sigma), V, sigma)


def run(views: Sequence[View], state: Posterior, steps: Iterable[int], tolerance: float) -> Posterior:
    """Iterate until the loadings settle. If they never do, the step that moved them least is returned.

    If noise that is not white makes AMP oscillate, its steps are damped.
    """
    if not state.sigma.size:
        return replace(state, converged=True)
    batches = batches_of(views, len(state.sigma))
    calmest, least_change = state, np.inf
    rate, last_move, iterations = 1.0, 0 * state.scores, state.iterations
    for step in steps:
        iterations += 1
        new = _step_unless_diverged(views, state, batches)
        if new is None:
            break
        change = max(map(_change, state.loadings, new.loadings))
        if change <= tolerance and step > 0:
            return replace(new, iterations=iterations, converged=True)
        if change < least_change:
            calmest, least_change = new, change
        move = new.scores - state.scores
        reverses = np.vdot(move, last_move) < -0.3 * np.linalg.norm(move) * np.linalg.norm(last_move)
        rate = max(0.6 * rate, 0.05) if reverses else min(1.1 * rate, 1.0)
        state, last_move = _between(state, new, rate), move
    return replace(calmest, iterations=iterations, converged=False)


def rescored(views: Sequence[View], state: Posterior) -> Posterior:
    """The scores once more, at the weights that the views have now."""
    B = _fields(views, state)
    V = Evidence(views, [W.mean for W in state.loadings], B).scores(state.sigma)
    return replace(state, scores=V.mean, variances=V.variances, covariance=V.covariance, fields=B)


def _step_unless_diverged(views: Sequence[View], old: Posterior, batches: list[Batch]) -> Posterior | None:
    """AMP's corrections assume many cells. With a handful, and no noise, it can run away within one step."""
    try:
        with np.errstate(over="raise", invalid="raise"):
            new = _step(views, old, batches)
    except (FloatingPointError, np.linalg.LinAlgError):
        return None
    standardised = [new.scores, *(view.noise[:, None] * W.mean for view, W in zip(views, new.loadings))]
    return new if all(np.square(x).sum() <= DIVERGED * x.size for x in standardised) else None


def _step(views: Sequence[View], old: Posterior, batches: list[Batch]) -> Posterior:
    B = _fields(views, old)
    sigma, V = _with_learnt_sigma(old.sigma, Evidence(views, [W.mean for W in old.loadings], B, batches))

    loadings = []
    for view, W, block, summed in zip(views, old.loadings, old.blocks, V.reactions):
        scores = view.centre(view.root * V.mean[:, block])
        reaction = summed * view.free_samples / view.present.sum()
        loadings.append(W.updated(view.gather(scores) - reaction, view.feature_grams(scores)))
    new = Posterior(loadings, V.mean, V.covariance, B, sigma)
    return _with_unit_scores(new, old.scores)


def _fields(views: Sequence[View], state: Posterior) -> Array:
    fields = []
    for view, W, block in zip(views, state.loadings, state.blocks):
        reaction = times(W.summed_covariances(view), view.centre(view.root * state.scores[:, block]))
        fields.append(view.root * (view.project(W.mean) - reaction))
    return np.hstack(fields)


def _with_unit_scores(state: Posterior, earlier: Array) -> Posterior:
    """Only the product of V and W is determined. With both priors free, they would drift and turn for ever."""
    gauges = [
        W.gauge(state.sigma[block, block], state.scores[:, block].T @ earlier[:, block])
        for W, block in zip(state.loadings, state.blocks)
    ]
    return state.turned(gauges)


def _with_learnt_sigma(sigma: Array, evidence: Evidence) -> tuple[Array, Scores]:
    """Sigma by expectation maximisation, and the scores on the way to it.

    Imagined samples with unrelated views keep chance correlations in check. There is one for each score, and fewer if
    the scores are few: they would bias a weak view's correlation.
    """
    samples, size = evidence.fields.shape
    imagined = size * size / (size + FEW_SCORES)
    trust = np.full_like(sigma, samples / (samples + imagined))
    for block in evidence.blocks:
        trust[block, block] = 1
    patterns = sum(len(batch.patterns) for batch in evidence.batches)
    cost = patterns * (size**3 + 1000) + samples * size**2 // 8
    steps = np.clip(EM_BUDGET // cost, 1, MOST_EM_STEPS)
    for step in range(steps):
        V = evidence.scores(sigma, with_reactions=step == steps - 1)
        sigma = trust * (V.covariance + V.mean.T @ V.mean / samples)
    return sigma, V


def _change(old: GaussianLoadings, new: GaussianLoadings) -> float:
    """The move of the loadings relative to the prior's scale, as a mean over the factors."""
    move = new.mean - old.mean
    if not move.size:
        return 0.0
    prior = new.second_moment
    prior = prior + (1e-12 * np.trace(prior) + 1e-100) * np.eye(len(prior))
    return float(np.sqrt(abs(np.trace(np.linalg.solve(prior, move.T @ move))) / move.size))


def _between(old: Posterior, new: Posterior, rate: float) -> Posterior:
    if rate == 1:
        return new
    loadings = [W.towards(V, rate) for W, V in zip(old.loadings, new.loadings)]
    return replace(new, loadings=loadings, scores=old.scores + rate * (new.scores - old.scores))
