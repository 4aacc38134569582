"""The Gaussian posterior of the samples' scores, given the loadings.

Samples that were measured alike share one posterior covariance. One with missing cells has its own, so the
covariances are formed for a batch of samples at a time, and only sums of them are kept.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cospike.fitting.numerics.algebra import Patterns, masked_sums, posterior_covariance, slices_of, stack_parts, times
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array


class Batch(NamedTuple):
    """Samples whose posterior covariances are formed at one time."""

    rows: Array
    patterns: Patterns  # among those rows


class ScorePosterior(NamedTuple):
    mean: Array  # samples x K
    variances: Array  # samples x K
    covariance: Array  # K x K, as a mean over the samples
    reactions: list[Array]  # by view, if asked for: each feature's loadings times its samples' summed covariances


def batches_of(views: Sequence[WorkingView], factors: int) -> list[Batch]:
    """The samples in batches, with those that were measured alike together. These depend on the views' weights."""
    is_incomplete = np.any([view.present & (view.cells_by_sample < view.shape[1]) for view in views], axis=0)
    own_numbers = np.cumsum(is_incomplete) * is_incomplete
    alike = Patterns(np.column_stack([own_numbers, *(view.weights for view in views)]))
    batches = (np.concatenate(alike.members[part]) for part in stack_parts(len(alike), factors))
    return [Batch(rows, Patterns(alike.index[rows])) for rows in batches]


class ScoreEvidence:
    """What the views tell of each sample's scores: its `fields` B, and a precision A = blockdiag(W_z^T W_z)."""

    def __init__(
        self, views: Sequence[WorkingView], loadings: Sequence[Array], fields: Array, batches: Sequence[Batch] = ()
    ) -> None:
        self.views, self.loadings, self.fields = views, loadings, fields
        self.blocks = slices_of([W.shape[1] for W in loadings])
        self.batches = batches or batches_of(views, fields.shape[1])

    def scores(self, prior: Array, with_reactions: bool = False) -> ScorePosterior:
        """The posterior under a Gaussian prior of this covariance."""
        mean, variances = np.empty_like(self.fields), np.empty_like(self.fields)
        covariance = np.zeros_like(prior)
        reactions = [np.zeros_like(W) for W in self.loadings] if with_reactions else []
        for batch in self.batches:
            rows, patterns = batch
            precisions = self._only_precisions if len(self.batches) == 1 else self._precisions(batch)
            covariances = posterior_covariance(prior, precisions)
            mean[rows] = patterns.apply(covariances, self.fields[rows])
            variances[rows] = np.diagonal(covariances, axis1=1, axis2=2)[patterns.index]
            covariance += patterns.total(covariances) / len(mean)
            for reaction, part in zip(reactions, self._reactions(batch, covariances)):
                reaction += part
        return ScorePosterior(mean, variances, covariance, reactions)

    def without(self, left_out: Sequence[int]) -> "ScoreEvidence":
        """The evidence of the other views."""
        views, fields = list(self.views), self.fields.copy()
        for z in left_out:
            views[z] = views[z].with_weights(0 * views[z].weights)
            fields[:, self.blocks[z]] = 0
        return ScoreEvidence(views, self.loadings, fields)

    @cached_property
    def _only_precisions(self) -> Array:
        """The precisions of a single batch, which are kept for the next prior."""
        return self._precisions(self.batches[0])

    def _precisions(self, batch: Batch) -> Array:
        """The precision A for each of the batch's patterns."""
        rows, patterns = batch
        size = self.fields.shape[1]
        A = np.zeros((len(patterns), size, size))
        first = rows[patterns.first]
        for view, W, block in zip(self.views, self.loadings, self.blocks):
            A[:, block, block] = view.weights[first, None, None] * view.sample_grams(W, first)
        return A

    def _reactions(self, batch: Batch, covariances: Array) -> Iterator[Array]:
        rows, patterns = batch
        first = rows[patterns.first]
        for view, W, block in zip(self.views, self.loadings, self.blocks):
            totals = (patterns.sizes * view.weights[first])[:, None, None] * covariances[:, block, block]
            yield times(totals.sum(axis=0)[None] if view.mask is None else masked_sums(view.mask[first].T, totals), W)
