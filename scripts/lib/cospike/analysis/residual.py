"""The working copy of one view: centred, in units of each feature's noise, less the components fitted so far."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cospike.analysis.alignment import Given
from cospike.data.matrices import Constant, Matrix, Scores, Stored, row_blocks
from cospike.errors import InputError
from cospike.model.spec import Array

BLOCK = 2**19


@dataclass(frozen=True)
class Mask:
    """The matrix that is 1 where an entry is observed. It is what S^2 averages to."""

    present: NDArray[np.bool_]  # the samples that have any entry
    holes: sparse.csr_array  # the missing entries of those samples

    @property
    def shape(self) -> tuple[int, ...]:
        return self.holes.shape

    def project(self, w: Array) -> Array:
        return self.present * w.sum() - self.holes @ w

    def gather(self, v: Array) -> Array:
        return self.present @ v - v @ self.holes


class Residual:
    """Holds the only copy of the data, in float32, and changes it in place. Missing entries are zero."""

    def __init__(self, given: Given, samples: int) -> None:
        values = given.values
        count, total = np.zeros(values.shape[1]), np.zeros(values.shape[1])
        for rows in row_blocks(values.shape, BLOCK):
            count += (~np.isnan(values[rows])).sum(axis=0)
            total += np.nansum(values[rows], axis=0, dtype=float)
        spread = np.fmax.reduce(values, axis=0).astype(float) - np.fmin.reduce(values, axis=0)
        self.mean = total / np.where(count, count, np.nan)
        self.kept = (count >= 3) & (spread > 1e-13 * np.abs(self.mean))
        if not self.kept.any():
            raise InputError(f"{given.label}: no feature varies over at least 3 samples")
        self.count, self.scale = count[self.kept], spread[self.kept]

        self.entries = np.zeros((samples, self.kept.sum()), np.float32)
        self.present = np.zeros(samples, bool)
        holes = []
        columns = slice(None) if self.kept.all() else self.kept
        for rows in row_blocks(values.shape, BLOCK):
            block = (values[rows][:, columns] - self.mean[columns]) / self.scale
            missing = np.isnan(block)
            block[missing] = 0
            self.entries[given.rows[rows]] = block
            self.present[given.rows[rows]] = has_entries = ~missing.all(axis=1)
            missing[~has_entries] = False
            holes.append(sparse.csr_array(missing) if missing.any() else sparse.csr_array(missing.shape, dtype=bool))
        place = sparse.eye_array(samples, dtype=np.float32, format="csc")[:, given.rows]
        self.holes = sparse.csr_array(place @ sparse.vstack(holes))
        self.is_complete = bool(self.present.all() and not self.holes.nnz)
        self.mask: Matrix = Constant(1.0, self.shape) if self.is_complete else Mask(self.present, self.holes)
        self.rescale(np.sqrt(self.squares() / (self.count - 1)))
        self.total_scale = self.scale

    @property
    def shape(self) -> tuple[int, ...]:
        return self.entries.shape

    @property
    def scores(self) -> Scores:
        return Scores(Stored(self.entries), self.mask, Constant(0.0, self.shape), 1.0)

    def squares(self) -> Array:
        """Each feature's sum of squares."""
        total = np.zeros(self.shape[1])
        for rows in row_blocks(self.shape, BLOCK):
            total += np.einsum("ji,ji->i", self.entries[rows], self.entries[rows])
        return total

    def rescale(self, noise: Array) -> None:
        """Divide each feature by its `noise`."""
        self.entries /= noise.astype(np.float32)
        self.scale = self.scale * noise

    def add(self, v: Array, w: Array) -> None:
        """Add v w^T to the observed entries."""
        v, w = (v * self.present).astype(np.float32), w.astype(np.float32)
        for rows in row_blocks(self.shape, BLOCK):
            self.entries[rows] += v[rows, None] * w
            if self.holes.nnz:
                self.entries[rows][self.holes[rows].nonzero()] = 0

    @contextmanager
    def scrambled(self, seed: int) -> Iterator[None]:
        """Within the block the entries have random signs, and are centred and scaled anew: noise like this view's."""
        self._flip(seed)
        ones = np.ones(self.shape[0])
        mean = Stored(self.entries).gather(ones) / self.count
        self.add(ones, -mean)
        noise = np.sqrt(self.squares() / (self.count - 1)).clip(1e-3)
        self.rescale(noise)
        yield
        self.rescale(1 / noise)
        self.add(ones, mean)
        self._flip(seed)

    def _flip(self, seed: int) -> None:
        rng = np.random.default_rng(seed)
        for rows in row_blocks(self.shape, BLOCK):
            block = self.entries[rows]
            block *= 2 * rng.integers(2, size=block.shape, dtype=np.int8) - 1
