"""The working copy of a view: centred, standardised and read-only."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cospike.data.matrices import row_blocks
from cospike.fitting.numerics.algebra import masked_sums, nonzero, orthonormal, outer_sums, residualise
from cospike.fitting.numerics.blocks import BLOCK, Table, is_large, squared_blocks
from cospike.fitting.preparing.units import Units
from cospike.model.spec import Array


@dataclass(frozen=True, eq=False)
class WorkingView:
    """The matrix Z = sqrt(weights) E / noise, where E is the standardised view, samples x features.

    It has a row for every sample of the study. An absent sample is a row of zeros, and a missing cell is zero until it
    is filled. A method that changes something returns a new view, which shares the arrays that stay the same.
    """

    units: Units
    entries: Table  # E, before the offset is taken out
    offset: Array | None  # E = entries - basis @ offset, which spares a copy of a large view and keeps it sparse
    mask: NDArray[np.bool_] | None  # the cells that were seen; None if every present sample is complete
    basis: Array  # samples x terms: what each feature's mean is a linear function of
    depth: Array  # of each sample; 1 unless the view holds counts
    depth_weights: Array  # the weights that depth alone gives; 0 for an absent sample
    cells_by_feature: Array
    cells_by_sample: Array
    weights: Array  # the inverse of each sample's noise variance
    noise: Array  # of each feature, as a share of its spread

    def __post_init__(self) -> None:
        stored = self.entries.data if self.is_sparse else self.entries
        for array in (stored, *vars(self).values()):
            if isinstance(array, np.ndarray):
                array.flags.writeable = False

    @property
    def shape(self) -> tuple[int, int]:
        return self.entries.shape

    @property
    def is_sparse(self) -> bool:
        return sparse.issparse(self.entries)

    @cached_property
    def present(self) -> NDArray[np.bool_]:
        """Which samples the view has."""
        return self.depth_weights > 0

    @cached_property
    def root_weights(self) -> Array:
        """The root of the weights, as a column."""
        return np.sqrt(self.weights)[:, None]

    @cached_property
    def mean_span(self) -> Array:
        """Orthonormal columns that span the weighted basis. Scores are centred by taking these out."""
        return orthonormal(self.root_weights * self.basis)

    @property
    def free_samples(self) -> int:
        """The degrees of freedom that the mean and the covariates leave."""
        return int(self.present.sum()) - self.mean_span.shape[1]

    def centre(self, scores: Array) -> Array:
        return residualise(scores, self.mean_span)

    def leverages(self, scores: Array) -> Array:
        """The share of each row that lies in the span of the mean and of these centred, orthonormal scores."""
        return np.vecdot(self.mean_span, self.mean_span) + np.vecdot(scores, scores)

    def unweighted(self, scores: Array) -> Array:
        """Scores of Z's rows, as scores of the samples themselves."""
        return scores / np.where(self.present[:, None], self.root_weights, np.inf)

    def project(self, loadings: Array) -> Array:
        """Z @ loadings."""
        scaled = loadings / self.noise[:, None]
        product = self.entries @ scaled.astype(self.entries.dtype, copy=False)
        if self.offset is not None:
            product = product - self.basis @ (self.offset @ scaled)
        return self.root_weights * product

    def backproject(self, scores: Array) -> Array:
        """Z^T @ scores."""
        weighted = self.root_weights * scores
        product = (weighted.astype(self.entries.dtype, copy=False).T @ self.entries).T
        if self.offset is not None:
            product = product - self.offset.T @ (self.basis.T @ weighted)
        return product / self.noise[:, None]

    def gram_product(self, scores: Array) -> Array:
        """Z Z^T @ scores."""
        return self.project(self.backproject(scores))

    def probes(self, count: int) -> Array:
        """Gaussian scores from which to start an iteration. They depend on no seed, nor on the order of the samples."""
        ranks = np.argsort(np.argsort(self.row_squares()))
        return np.random.default_rng(0).standard_normal((self.shape[0], count))[ranks]

    def dense(self, rows: slice | Array = slice(None)) -> Array:
        """These rows of E."""
        entries = self.entries[rows].toarray() if self.is_sparse else self.entries[rows]
        if self.offset is None:
            return entries
        return entries - (self.basis[rows] @ self.offset).astype(entries.dtype, copy=False)

    def column_squares(self) -> Array:
        """The sum of squares of each column of Z."""
        total = np.zeros(self.shape[1])
        for rows, squares in squared_blocks(self.entries):
            total += self.weights[rows].astype(squares.dtype) @ squares
        if self.offset is not None:
            weighted = self.weights * self.basis.T
            cross = weighted.astype(np.float32) @ self.entries
            total += (self.offset * (weighted @ self.basis @ self.offset - 2 * cross)).sum(axis=0)
        return total / self.noise**2

    def row_squares(self) -> Array:
        """The sum of squares of each row of Z."""
        precision = self.noise**-2
        total = np.concatenate([block @ precision.astype(block.dtype) for _, block in squared_blocks(self.entries)])
        if self.offset is not None:
            scaled = self.offset * precision
            cross = self.entries @ scaled.T.astype(np.float32)
            total = total + (self.basis * (self.basis @ (scaled @ self.offset.T) - 2 * cross)).sum(axis=1)
        return self.weights * total

    def sample_grams(self, loadings: Array, rows: slice | Array) -> Array:
        """For each of these samples, the sum of w w^T over its features. Without missing cells, one serves all."""
        return (loadings.T @ loadings)[None] if self.mask is None else outer_sums(self.mask[rows], loadings)

    def feature_grams(self, scores: Array) -> Array:
        """For each feature, the sum of v v^T over its samples. Without missing cells, one matrix serves all."""
        return (scores.T @ scores)[None] if self.mask is None else outer_sums(self.mask.T, scores)

    def sum_over_features(self, matrices: Array) -> Array:
        """For each sample, the sum of its features' matrices."""
        if self.mask is None:
            return self.shape[1] * matrices.mean(axis=0)[None]
        return masked_sums(self.mask, np.broadcast_to(matrices, (self.shape[1], *matrices.shape[1:])))

    def with_weights(self, weights: Array) -> Self:
        return replace(self, weights=weights)

    def with_rounded_weights(self, step: float) -> Self:
        """Each weight as the nearest power of `step`, so that many samples have the same. Zero stays zero."""
        return self.with_weights((self.weights > 0) * step ** np.round(np.log(nonzero(self.weights)) / np.log(step)))

    def with_noise(self, noise: Array) -> Self:
        return replace(self, noise=noise)

    def with_mean_moved(self, shift: Array) -> Self:
        """The view with `basis @ shift.T` taken out of Z and added to its mean. Missing cells are zero again."""
        standardised = shift.T * self.noise
        kept = self.units.kept
        trend = self.units.trend.copy()
        trend[:, kept] += standardised * self.units.spread[kept]
        units = replace(self.units, trend=trend)
        if self.is_sparse or (self.mask is None and is_large(self.shape)):
            return replace(self, units=units, offset=standardised + (0 if self.offset is None else self.offset))
        entries = np.empty_like(self.entries)
        for rows in row_blocks(self.shape, BLOCK // 8):
            mean = np.dot(self.basis[rows], standardised).astype(entries.dtype, copy=False)
            np.subtract(self.entries[rows], mean, out=entries[rows])
            if self.mask is not None:
                entries[rows] *= self.mask[rows]
        return replace(self, units=units, entries=entries)

    def with_plain_mean(self) -> Self:
        """The filled view, centred as if no sample were noisier than its depth explains. Missing cells are zero."""
        plain = self.with_weights(self.depth_weights)
        shift = plain.backproject(np.linalg.pinv(plain.root_weights * self.basis, rcond=1e-6).T)
        return self.with_mean_moved(shift)

    def filled(self, scores: Array, loadings: Array) -> Self:
        """The view with `scores @ loadings.T` in the missing cells of E / noise."""
        if self.mask is None:
            return self
        entries = np.empty_like(self.entries)
        for rows in row_blocks(self.shape, BLOCK):
            expected = scores[rows] @ (loadings.T * self.noise)
            entries[rows] = np.where(self.mask[rows], self.entries[rows], expected)
        return replace(self, entries=entries)

    def unfilled(self) -> Self:
        """The view with zeros in its missing cells."""
        return self if self.mask is None else replace(self, entries=self.entries * self.mask)


# How much of the data a fit could use.


@dataclass(frozen=True)
class Coverage:
    samples: Array  # in each view
    matched_samples: int  # in all views
    features: Array  # that vary, in each view
    observed: Array  # the share of each view's cells that are not missing

    @classmethod
    def of(cls, views: Sequence[WorkingView]) -> "Coverage":
        present = np.array([view.present for view in views])
        features = np.array([view.shape[1] for view in views])
        cells = np.array([view.cells_by_sample[view.present].mean() for view in views])
        return cls(present.sum(axis=1), int(present.all(axis=0).sum()), features, cells / features)
