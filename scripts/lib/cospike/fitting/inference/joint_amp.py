"""AMP on all factors of all views at once, with the priors learnt between its steps.

View z has its own rank, and all K scores of a sample share one covariance Sigma. The paper's iteration becomes

    B_z  = Z_z W_z - V_z (sum over features of Cov w)       A = blockdiag(W_z^T W_z)
    V    = B (Sigma^-1 + A)^-1
    B'_z = Z_z^T V_z - W_z (sum over samples of Cov v_z)    W_z = denoise(B'_z, V_z^T V_z)

Every sum runs over the cells that were seen.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from cospike.fitting import constants
from cospike.fitting.inference.loadings import FixedLoadings, GaussianLoadings, SparseLoadings
from cospike.fitting.inference.scores import Batch, ScoreEvidence, ScorePosterior, batches_of
from cospike.fitting.inference.start import ViewStart
from cospike.fitting.numerics.algebra import ROUNDING, nonzero, slices_of, times, unit_columns
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array

FIRST_CORRELATION_SHRINKAGE = 0.9
"""AMP starts from shrunk correlations between the scores, as it could not leave a singular covariance."""
FEW_SCORES = 14
"""With fewer scores than this, their correlations are shrunk less: that would bias a weak view's correlation."""
MOST_EM_STEPS = 16
"""Steps for the scores' covariance within one AMP step. After only one, a weak view's loadings would settle first."""
DIVERGED = 1e3
"""Only a broken iteration reaches this mean square of scores or standardised loadings. It should be below 1."""
REVERSAL, DAMPING, RECOVERY, LEAST_RATE = -0.3, 0.6, 1.1, 0.05
"""If a step's cosine with the one before is below the first, AMP oscillates, and its rate falls by the second factor.
Otherwise the rate rises by the third. It never falls below the fourth, at which AMP would only seem to settle."""
EM_BUDGET = 2**23
"""The operations that the steps for Sigma may take within one AMP step."""


@dataclass(frozen=True)
class Posterior:
    """The state of AMP: the posterior of the loadings and of the scores, and the prior covariance of the scores."""

    loadings: list[GaussianLoadings]
    scores: Array  # samples x K
    covariance: Array  # of the scores, as a mean over the samples
    fields: Array  # B: what each view tells of a sample's scores, as if the loadings had not seen that sample
    sigma: Array
    iterations: int = 0
    converged: bool = False

    @cached_property
    def blocks(self) -> list[slice]:
        return slices_of([W.mean.shape[1] for W in self.loadings])

    @property
    def correlation(self) -> Array:
        """The correlations between the true scores of these samples. Unlike Sigma, they are not shrunk."""
        moments = self.covariance + self.scores.T @ self.scores / len(self.scores)
        deviations = nonzero(np.sqrt(moments.diagonal()))
        return moments / np.outer(deviations, deviations)

    def scores_alone(self, views: Sequence[WorkingView]) -> list[Array]:
        """The posterior means that each view gives by itself, as if the loadings had not seen the sample."""
        alone = []
        for view, W, block in zip(views, self.loadings, self.blocks):
            evidence = ScoreEvidence([view], [W.mean], self.fields[:, block])
            alone.append(evidence.scores(self.sigma[block, block]).mean)
        return alone

    def transformed(self, axes: Sequence[Array]) -> "Posterior":
        """The same posterior, with the scores V_z @ axes[z]."""
        T = block_diag(*axes)
        dual = np.linalg.inv(T).T
        return replace(
            self,
            loadings=[W.transformed(dual[block, block]) for W, block in zip(self.loadings, self.blocks)],
            scores=self.scores @ T,
            covariance=T.T @ self.covariance @ T,
            fields=self.fields @ dual,
            sigma=T.T @ self.sigma @ T,
        )

    def with_sparse_prior(self) -> "Posterior":
        return replace(self, loadings=list(map(SparseLoadings.starting_at, self.loadings)))


def first_state(starts: Sequence[ViewStart]) -> Posterior:
    """The state that the views' starts make up."""
    loadings = [start.loadings for start in starts]
    V = np.hstack([start.scores for start in starts])
    unit = unit_columns(V) * _are_components(loadings)
    sigma = FIRST_CORRELATION_SHRINKAGE * unit.T @ unit
    np.fill_diagonal(sigma, 1)
    return Posterior(loadings, V, np.zeros_like(sigma), V, sigma)


def run_amp(views: Sequence[WorkingView], state: Posterior, steps: Iterable[int], tolerance: float) -> Posterior:
    """Iterate until the loadings settle. If they never do, the step that moved them least is returned.

    If noise that is not white makes AMP oscillate, its steps are damped.
    """
    if not state.sigma.size:
        return replace(state, converged=True)
    batches = batches_of(views, len(state.sigma))
    state = _with_fields_of_fixed_loadings(views, state)
    steadiest, least_change = state, np.inf
    rate, last_move, iterations = 1.0, 0 * state.scores, state.iterations
    for step in steps:
        iterations += 1
        new = _step_unless_diverged(views, state, batches)
        if new is None:
            break
        change = max(map(_change, views, state.loadings, new.loadings))
        if change <= tolerance and step > 0:
            return replace(new, iterations=iterations, converged=True)
        if change < least_change:
            steadiest, least_change = new, change
        move = new.scores - state.scores
        reverses = np.vdot(move, last_move) < REVERSAL * np.linalg.norm(move) * np.linalg.norm(last_move)
        rate = max(DAMPING * rate, LEAST_RATE) if reverses else min(RECOVERY * rate, 1.0)
        state, last_move = _between(state, new, rate), move
    return replace(steadiest, iterations=iterations, converged=False)


def rescored(views: Sequence[WorkingView], state: Posterior) -> tuple[Posterior, ScorePosterior]:
    """The state with the scores once more, at the weights that the views have now; and their whole posterior."""
    B = _fields(views, state)
    V = ScoreEvidence(views, [W.mean for W in state.loadings], B).scores(state.sigma, with_reactions=True)
    return replace(state, scores=V.mean, covariance=V.covariance, fields=B), V


def scored_without(outcomes: Sequence[int], views: Sequence[WorkingView], state: Posterior) -> ScorePosterior:
    """The scores as if no sample had seen its own outcome, so that they separate classes no better than new ones do."""
    return ScoreEvidence(views, [W.mean for W in state.loadings], state.fields).without(outcomes).scores(state.sigma)


def _step_unless_diverged(views: Sequence[WorkingView], old: Posterior, batches: list[Batch]) -> Posterior | None:
    """AMP's corrections assume many cells. With a handful, and no noise, it can run away within one step."""
    try:
        with np.errstate(over="raise", invalid="raise"):
            new = _step(views, old, batches)
    except (FloatingPointError, np.linalg.LinAlgError):
        return None
    standardised = [new.scores, *(view.noise[:, None] * W.mean for view, W in zip(views, new.loadings))]
    return new if all(np.square(x).sum() <= DIVERGED * x.size for x in standardised) else None


def _step(views: Sequence[WorkingView], old: Posterior, batches: list[Batch]) -> Posterior:
    """One iteration: first the scores, then the loadings."""
    B = np.hstack([_next_fields(view, W, block, old) for view, W, block in zip(views, old.loadings, old.blocks)])
    evidence = ScoreEvidence(views, [W.mean for W in old.loadings], B, batches)
    sigma, V = _with_learnt_sigma(old.sigma, evidence, _are_components(old.loadings))

    loadings: list[GaussianLoadings] = []
    for view, W, block, summed in zip(views, old.loadings, old.blocks, V.reactions):
        if isinstance(W, FixedLoadings):
            loadings.append(W)
            continue
        scores = view.centre(view.root_weights * V.mean[:, block])
        reaction = summed * view.free_samples / view.present.sum()
        loadings.append(W.updated(view.backproject(scores) - reaction, view.feature_grams(scores)))
    new = Posterior(loadings, V.mean, V.covariance, B, sigma)
    return _with_unit_scores(new, old.scores)


def _fields(views: Sequence[WorkingView], state: Posterior) -> Array:
    """B of all views."""
    parts = zip(views, state.loadings, state.blocks)
    return np.hstack([_view_fields(view, W, state.scores[:, block]) for view, W, block in parts])


def _with_fields_of_fixed_loadings(views: Sequence[WorkingView], state: Posterior) -> Posterior:
    """No step changes those, so they are computed once."""
    B = state.fields.copy()
    for view, W, block in zip(views, state.loadings, state.blocks):
        if isinstance(W, FixedLoadings):
            B[:, block] = _view_fields(view, W, state.scores[:, block])
    return replace(state, fields=B)


def _next_fields(view: WorkingView, W: GaussianLoadings, block: slice, old: Posterior) -> Array:
    """A view's B after a step. That of fixed loadings stays as it is."""
    return old.fields[:, block] if isinstance(W, FixedLoadings) else _view_fields(view, W, old.scores[:, block])


def _view_fields(view: WorkingView, W: GaussianLoadings, scores: Array) -> Array:
    """The view projected on its loadings, less the Onsager reaction."""
    seen = view.centre(view.root_weights * W.regressed_on(scores))
    reaction = times(W.summed_covariances(view), seen)
    return view.root_weights * (view.project(W.mean) - reaction)


def _with_unit_scores(state: Posterior, earlier: Array) -> Posterior:
    """The state with white scores, close to the earlier ones. Only V W^T is determined, so both would drift."""
    gauges = [
        W.gauge(state.sigma[block, block], state.scores[:, block].T @ earlier[:, block])
        for W, block in zip(state.loadings, state.blocks)
    ]
    return state.transformed(gauges)


def _are_components(loadings: Sequence[GaussianLoadings]) -> Array:
    """For each factor, whether it may be correlated with others. The background is independent of all else."""
    counts = (W.components if isinstance(W, FixedLoadings) else W.mean.shape[1] for W in loadings)
    return np.concatenate([np.arange(W.mean.shape[1]) < count for W, count in zip(loadings, counts)])


def _with_learnt_sigma(sigma: Array, evidence: ScoreEvidence, are_components: Array) -> tuple[Array, ScorePosterior]:
    """Sigma by expectation maximisation, and the scores on the way to it.

    Imagined samples with unrelated views keep chance correlations in check. There is one for each score, and fewer if
    the scores are few: they would bias a weak view's correlation.
    """
    samples, size = evidence.fields.shape
    linkable = np.count_nonzero(are_components)
    imagined = linkable**2 / (linkable + FEW_SCORES)
    trust = np.full_like(sigma, samples / (samples + imagined))
    for block in evidence.blocks:
        trust[block, block] = 1
    trust *= np.outer(are_components, are_components)
    np.fill_diagonal(trust, 1)
    patterns = sum(len(batch.patterns) for batch in evidence.batches)
    cost = patterns * (4 * size**3 + 1000) + samples * size**2 // 8
    steps = np.clip(EM_BUDGET // cost, 1, MOST_EM_STEPS)
    for step in range(steps):
        V = evidence.scores(sigma, with_reactions=step == steps - 1)
        sigma = trust * (V.covariance + V.mean.T @ V.mean / samples)
    return sigma, V


def _change(view: WorkingView, old: GaussianLoadings, new: GaussianLoadings) -> float:
    """The move of the loadings relative to the prior's scale, as a mean over the factors.

    A factor that dies out has no scale, so it is measured against a part of the loadings' sampling error.
    """
    move = new.mean - old.mean
    if not move.size:
        return 0.0
    prior = new.second_moment
    prior = prior + (ROUNDING * np.trace(prior) + constants.NEGLIGIBLE_LOADING / view.shape[0]) * np.eye(len(prior))
    return float(np.sqrt(abs(np.trace(np.linalg.solve(prior, move.T @ move))) / move.size))


def _between(old: Posterior, new: Posterior, rate: float) -> Posterior:
    """A damped step, which goes this share of the way from the old state to the new."""
    if rate == 1:
        return new
    loadings = [W.towards(V, rate) for W, V in zip(old.loadings, new.loadings)]
    return replace(new, loadings=loadings, scores=old.scores + rate * (new.scores - old.scores))
