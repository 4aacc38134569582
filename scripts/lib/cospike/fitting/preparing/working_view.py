"""The working copy of a view: centred, standardised, and known to the rest only through products."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cospike.data.matrices import row_blocks
from cospike.fitting.numerics.algebra import beside, masked_sums, orthonormal, outer_sums
from cospike.fitting.numerics.blocks import BLOCK, Table, squared_blocks, stored_blocks
from cospike.fitting.preparing.kinds import Counts
from cospike.fitting.preparing.units import Units, describe_rows, learn_units
from cospike.model.spec import Array

SMALL = 2**21
"""Up to this many cells, a view is kept dense and in float64. Beyond it, in float32, and sparse if it comes so."""


class PlacedValues(NamedTuple):
    """A view's values, and the place of each of their rows among all samples."""

    values: Table
    rows: NDArray[np.intp]


class View:
    """Z = sqrt(weights) E / noise, where E is the standardised view. An absent sample or a missing cell is zero.

    E is `entries`, less `basis @ offset` if those are sparse. `noise` is each feature's, and `weights` are the inverse
    of each sample's noise variance. `mask` marks the cells that were seen, if any of a present sample was not.
    """

    def __init__(self, placed: PlacedValues, covariates: Array, units: Units) -> None:
        """`covariates` has a row for each of all samples, and may have no column."""
        values, rows = placed
        self.units = units
        self.shape = (len(covariates), int(units.kept.sum()))
        self.noise = np.ones(self.shape[1])
        described = describe_rows(values, covariates[rows], units.counts)
        self.depth, self.depth_weights, self.basis = (_placed(x, rows, self.shape[0]) for x in described)
        self.mask: Array | None = None
        self.offset: Array | None = None
        is_large = np.prod(self.shape) > SMALL
        if sparse.issparse(values) and is_large:
            self._keep_sparse(values, rows)
        else:
            self._keep_dense(values, rows, np.float32 if is_large else np.float64)
        self.present = self.depth_weights > 0
        self.basis[~self.present] = 0
        self.cells_by_feature = np.full(self.shape[1], self.present.sum()) if self.mask is None else self.mask.sum(0)
        self.cells_by_sample = self.present * self.shape[1] if self.mask is None else self.mask.sum(axis=1)
        self.reweigh(self.depth_weights)
        self._by_depth = self.weights, self.root, self.centred_out

    @classmethod
    def learn(cls, placed: PlacedValues, covariates: Array, kind: str) -> Self:
        """The view in the units that its own values give."""
        values, rows = placed
        counts = Counts.learn(values) if kind == "counts" else None
        view = cls(placed, covariates, learn_units(values, covariates[rows], kind, counts))
        if not (counts and view.shape[1]):
            return view
        energy = view.row_squares()[view.present] / (view.weights * view.cells_by_sample)[view.present]
        counts = counts.with_noise_of(energy, view.depth[view.present])
        del view
        return cls(placed, covariates, learn_units(values, covariates[rows], kind, counts))

    def _keep_dense(self, values: Table, rows: NDArray[np.intp], dtype: type) -> None:
        units = self.units
        kept = slice(None) if units.kept.all() else units.kept
        self.entries: Table = np.zeros(self.shape, dtype)
        for part, block in stored_blocks(values):
            places = rows[part]
            block = block.toarray() if sparse.issparse(block) else block
            block = units.counts.bend(block, self.depth[places]) if units.counts else block
            block = (block[:, kept] - self.basis[places] @ units.trend[:, kept]) / units.spread[kept]
            missing = np.isnan(block)
            if missing.any():
                block[missing] = 0
                is_absent = missing.all(axis=1)
                self.depth_weights[places[is_absent]] = 0
                if missing[~is_absent].any():
                    self.mask = np.ones(self.shape, bool) if self.mask is None else self.mask
                    self.mask[places] = ~missing
            self.entries[places] = block
        if self.mask is not None:
            self.mask[self.depth_weights == 0] = False

    def _keep_sparse(self, values: Table, rows: NDArray[np.intp]) -> None:
        units, kept = self.units, np.flatnonzero(self.units.kept)
        order = np.argsort(rows)
        ordered = values if (np.diff(rows) > 0).all() else values[order]
        scale = sparse.diags_array(1 / units.spread[kept])
        parts = []
        for part, block in stored_blocks(ordered):
            block = units.counts.bend(block, self.depth[rows[order][part]]) if units.counts else block
            parts.append((block[:, kept] @ scale).astype(np.float32))
        stacked = sparse.vstack(parts, format="csr")
        lengths = _placed(np.diff(stacked.indptr), rows[order], self.shape[0])
        starts = np.concatenate([[0], np.cumsum(lengths)]).astype(stacked.indptr.dtype)
        self.entries = sparse.csr_array((stacked.data, stacked.indices, starts), self.shape)
        self.offset = units.trend[:, kept] / units.spread[kept]

    def reweigh(self, weights: Array) -> None:
        """Set the samples' weights. `root` is their root as a column, and `centred_out` spans the weighted basis."""
        self.weights = weights
        self.root = np.sqrt(weights)[:, None]
        self.centred_out = orthonormal(self.root * self.basis)

    @property
    def free_samples(self) -> int:
        """The samples that are left once the mean and the covariates have taken theirs."""
        return int(self.present.sum()) - self.centred_out.shape[1]

    def centre(self, scores: Array) -> Array:
        return beside(self.centred_out, scores)

    def unweighted(self, scores: Array) -> Array:
        """Scores of Z's rows, as scores of the samples."""
        return scores / np.where(self.present[:, None], self.root, np.inf)

    def project(self, loadings: Array) -> Array:
        """Z @ loadings."""
        scaled = loadings / self.noise[:, None]
        product = self.entries @ scaled.astype(self.entries.dtype, copy=False)
        if self.offset is not None:
            product = product - self.basis @ (self.offset @ scaled)
        return self.root * product

    def gather(self, scores: Array) -> Array:
        """Z^T @ scores."""
        weighted = self.root * scores
        product = (weighted.astype(self.entries.dtype, copy=False).T @ self.entries).T
        if self.offset is not None:
            product = product - self.offset.T @ (self.basis.T @ weighted)
        return product / self.noise[:, None]

    def dense(self, rows: slice | Array = slice(None)) -> Array:
        """These rows of E."""
        if self.offset is None:
            return self.entries[rows]
        return self.entries[rows].toarray() - self.basis[rows] @ self.offset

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
        each = np.broadcast_to(matrices, (self.shape[1], *matrices.shape[1:]))
        return self.shape[1] * matrices.mean(axis=0)[None] if self.mask is None else masked_sums(self.mask, each)

    def move_mean(self, shift: Array) -> None:
        """Take `basis @ shift.T` out of Z and into the units' trend. Missing cells are emptied."""
        standardised = shift.T * self.noise
        trend = self.units.trend.copy()
        trend[:, self.units.kept] += standardised * self.units.spread[self.units.kept]
        self.units = replace(self.units, trend=trend)
        if self.offset is not None:
            self.offset = self.offset + standardised
            return
        for rows in row_blocks(self.shape, BLOCK // 8):
            self.entries[rows] -= np.dot(self.basis[rows], standardised).astype(self.entries.dtype, copy=False)
            if self.mask is not None:
                self.entries[rows] *= self.mask[rows]

    def fill_holes(self, scores: Array, loadings: Array) -> None:
        """Put `scores @ loadings.T` into the missing cells of E / noise."""
        if self.mask is not None:
            for rows in row_blocks(self.shape, BLOCK):
                fitted = scores[rows] @ (loadings.T * self.noise)
                self.entries[rows] = np.where(self.mask[rows], self.entries[rows], fitted)

    def empty_holes(self) -> None:
        if self.mask is not None:
            self.entries *= self.mask

    def restore_plain_mean(self) -> None:
        """Centre the filled view as if no sample were noisier than its depth explains. Its holes are emptied."""
        with self.weighted_by_depth():
            self.move_mean(self.gather(np.linalg.pinv(self.root * self.basis, rcond=1e-6).T))

    @contextmanager
    def weighted_by_depth(self) -> Iterator[None]:
        """Within the block, the weights that were learnt are set aside."""
        learnt = self.weights, self.root, self.centred_out
        self.weights, self.root, self.centred_out = self._by_depth
        yield
        self.weights, self.root, self.centred_out = learnt


def _placed(values: Array, rows: NDArray[np.intp], samples: int) -> Array:
    placed = np.zeros((samples, *values.shape[1:]), values.dtype)
    placed[rows] = values
    return placed
