"""The working copy of a view: centred, standardised, and known to the rest only through products."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cospike.fitting.blocks import Table, column_sums, stored_blocks
from cospike.fitting.kinds import Counts
from cospike.model.spec import Array

SMALL = 2**21
"""Up to this many cells, a view is kept dense and in float64. Beyond it, in float32, and sparse if it comes so."""


@dataclass(frozen=True)
class Units:
    """How a view is standardised: (value - basis @ trend) / spread, after the transform of its kind."""

    kind: str
    trend: Array  # terms x features
    spread: Array  # zero for a feature that does not vary
    counts: Counts | None = None

    @property
    def kept(self) -> NDArray[np.bool_]:
        return self.spread > 0

    @property
    def centre(self) -> Array:
        """Each feature's mean; for counts, on the bent scale and at the mean depth."""
        return self.counts.basis(np.ones(1))[0] @ self.trend if self.counts else self.trend[0]

    def rows(self, values: Table) -> tuple[Array, Array, Array]:
        """Each sample's depth, its weight, and its row of the basis."""
        if not self.counts:
            ones = np.ones(values.shape[0])
            return ones, ones.copy(), ones[:, None]
        depth = self.counts.depth(values)
        return depth, self.counts.weights(depth), self.counts.basis(depth)


class View:
    """Z = sqrt(weights) E / noise, where E is the standardised view. An absent sample or a missing cell is zero.

    E is `entries`, less `basis @ offset` if those are sparse.
    """

    def __init__(self, values: Table, rows: NDArray[np.intp], samples: int, units: Units) -> None:
        """`rows` says where each row of `values` stands among all `samples`."""
        self.units = units
        kept = np.flatnonzero(units.kept)
        self.shape = (samples, len(kept))
        self.noise = np.ones(len(kept))
        self.depth, self.weights, self.basis = (_placed(x, rows, samples) for x in units.rows(values))
        self.holes: sparse.csr_array | None = None
        self.offset: Array | None = None  # the mean that sparse entries still hold
        is_large = np.prod(self.shape) > SMALL
        if sparse.issparse(values) and is_large:
            self._keep_sparse(values, rows, kept)
        else:
            self._keep_dense(values, rows, kept, np.float32 if is_large else np.float64)
        self.present = self.weights > 0

    def _keep_dense(self, values: Table, rows: NDArray[np.intp], kept: Array, dtype: type) -> None:
        units = self.units
        self.entries: Table = np.zeros(self.shape, dtype)
        holes = []
        for part, block in stored_blocks(values):
            places = rows[part]
            block = block.toarray() if sparse.issparse(block) else block
            block = units.counts.bend(block, self.depth[places]) if units.counts else block
            block = (block[:, kept] - self.basis[places] @ units.trend[:, kept]) / units.spread[kept]
            missing = np.isnan(block)
            if missing.any():
                block[missing] = 0
                is_absent = missing.all(axis=1)
                self.weights[places[is_absent]] = 0
                j, i = np.nonzero(missing & ~is_absent[:, None])
                holes.append(np.array([places[j], i], np.int32))
            self.entries[places] = block
        if holes and (cells := np.hstack(holes)).size:
            self.holes = sparse.csr_array((np.ones(cells.shape[1], np.float32), tuple(cells)), self.shape)

    def _keep_sparse(self, values: Table, rows: NDArray[np.intp], kept: Array) -> None:
        units = self.units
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

    @cached_property
    def root(self) -> Array:
        """Of the weights, as a column."""
        return np.sqrt(self.weights)[:, None]

    @cached_property
    def count(self) -> Array:
        """The samples in which each feature is seen."""
        missing = 0 if self.holes is None else self.holes.sum(axis=0, dtype=float)
        return np.full(self.shape[1], float(self.present.sum())) - missing

    @cached_property
    def seen(self) -> Array:
        """The share of features that each sample has."""
        missing = 0 if self.holes is None else np.diff(self.holes.indptr)
        return self.present * (1 - missing / self.shape[1])

    @cached_property
    def centred_out(self) -> Array:
        """An orthonormal basis of the directions over the samples that centring has emptied."""
        return np.linalg.qr(self.root * self.basis)[0]

    @property
    def free_samples(self) -> int:
        return int(self.present.sum()) - self.basis.shape[1]

    def centre(self, scores: Array) -> Array:
        return scores - self.centred_out @ (self.centred_out.T @ scores)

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
        product = self.entries.T @ weighted.astype(self.entries.dtype, copy=False)
        if self.offset is not None:
            product = product - self.offset.T @ (self.basis.T @ weighted)
        return product / self.noise[:, None]

    def dense(self, rows: slice | Array = slice(None)) -> Array:
        """These rows of E."""
        if self.offset is None:
            return self.entries[rows]
        return (self.entries[rows].toarray() - self.basis[rows] @ self.offset) * self.present[rows, None]

    def column_squares(self) -> Array:
        """Of Z."""
        total = np.zeros(self.shape[1])
        for rows, block in stored_blocks(self.entries):
            total += self.weights[rows] @ block**2
        if self.offset is not None:  # which is the weighted projection of the entries onto the basis
            total -= self._offset_squares()
        return total / self.noise**2

    def _offset_squares(self) -> Array:
        assert self.offset is not None
        gram = (self.weights * self.basis.T) @ self.basis
        return np.einsum("ai,ab,bi->i", self.offset, gram, self.offset)

    def row_squares(self) -> Array:
        """Of Z."""
        precision = self.noise**-2
        total = np.concatenate([block**2 @ precision for _, block in stored_blocks(self.entries)])
        if self.offset is not None:
            cross = self.entries @ (self.offset * precision).T.astype(np.float32)
            total += (self.basis * (self.basis @ (self.offset * precision @ self.offset.T) - 2 * cross)).sum(axis=1)
        return self.weights * total

    def fill_holes(self, scores: Array | None = None, loadings: Array | None = None) -> None:
        """Put the entries of `scores @ loadings.T` into the holes of Z, and centre it anew. By default, empty them."""
        if self.holes is None:
            return
        if scores is None or loadings is None:
            self.entries[self.holes.nonzero()] = 0
            return
        for rows, holes in stored_blocks(self.holes):
            j, i = holes.nonzero()
            fitted = np.einsum("jk,jk->j", scores[rows][j], loadings[i])
            self.entries[rows][j, i] = fitted * self.noise[i] / self.root[rows][j, 0]
        shift = np.average(self.entries, axis=0, weights=self.weights)
        self.entries -= shift.astype(self.entries.dtype)
        self.entries[~self.present] = 0
        trend = self.units.trend.copy()
        trend[0, self.units.kept] += shift * self.units.spread[self.units.kept]
        self.units = replace(self.units, trend=trend)

    @classmethod
    def learn(cls, values: Table, rows: NDArray[np.intp], samples: int, kind: str) -> Self:
        counts = Counts.learn(values) if kind == "counts" else None
        view = cls(values, rows, samples, _learn_units(values, kind, counts))
        if not (counts and view.shape[1]):
            return view
        energy = view.row_squares()[view.present] / (view.weights * view.seen)[view.present]
        counts = counts.with_noise_of(energy, view.depth[view.present])
        del view
        return cls(values, rows, samples, _learn_units(values, kind, counts))


def _learn_units(values: Table, kind: str, counts: Counts | None) -> Units:
    """Weighted least squares for each feature's mean, and the spread around it."""
    features = values.shape[1]
    depth, weights, basis = Units(kind, np.empty(0), np.empty(0), counts).rows(values)
    terms = basis.shape[1]
    pairs = (weights[:, None, None] * basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
    grams, moments = np.zeros((features, terms**2)), np.zeros((features, terms))
    squares, count, origin = np.zeros((3, features))
    if not (counts or sparse.issparse(values)):  # count from a value of each feature, or a large mean would cancel
        origin = np.nan_to_num(np.fmax.reduce(values, axis=0).astype(float))
    for rows, block in stored_blocks(values):
        block = counts.bend(block, depth[rows]) if counts else block
        if sparse.issparse(block):
            grams += pairs[rows].sum(axis=0)
            count += np.count_nonzero(weights[rows])
        else:
            is_seen = ~np.isnan(block)
            block = np.where(is_seen, block - origin, 0)
            grams += is_seen.T @ pairs[rows]
            count += column_sums(is_seen)
        moments += block.T @ (weights[rows, None] * basis[rows])
        squares += weights[rows] @ block**2
    trend = np.linalg.solve(grams.reshape(-1, terms, terms) + 1e-12 * np.eye(terms), moments[..., None])[..., 0]
    variance = (squares - (trend * moments).sum(axis=1)) / (count - terms).clip(1)
    varies = (count >= terms + 2) & (variance > 1e-11 * squares / count.clip(1)) & (variance > 1e-26 * origin**2)
    trend[:, 0] = np.where(count > 0, trend[:, 0] + origin, np.nan)
    return Units(kind, trend.T, np.sqrt(np.where(varies, variance, 0)), counts)


def _placed(values: Array, rows: NDArray[np.intp], samples: int) -> Array:
    placed = np.zeros((samples, *values.shape[1:]), values.dtype)
    placed[rows] = values
    return placed
