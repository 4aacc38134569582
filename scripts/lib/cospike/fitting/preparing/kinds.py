"""From a view's own units to a scale on which its noise is roughly additive, and back.

Continuous and binary values are only centred and scaled. For binary ones that is the paper's score transform.
Intensities are continuous once their logarithm is taken.

Counts are divided by their sample's depth, and then bent by log(1 + rate / knee). Below the knee this is linear, and
so the Poisson score. The knee lies where a feature's overdispersion outgrows its Poisson noise, and that score ceases
to hold. Zero stays zero, so a sparse view stays sparse. Whatever still depends on depth is part of the mean, and a
shallow sample weighs less than a deep one.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import sparse

from cospike.fitting.numerics.blocks import Table, column_sums, dense_blocks, stored_blocks
from cospike.model.spec import Array

KINDS = ("continuous", "counts", "binary", "intensities")
DEPTH_TERMS = 4
"""Powers of log depth in the mean of a count feature."""
LOWEST_RATE = 0.05
"""Of a feature's mean. A linear fit can reach zero, where an expected count cannot."""


@dataclass(frozen=True)
class Counts:
    rate: Array  # each feature's share of the counts, times the mean depth
    dispersion: Array  # the squared coefficient of variation beyond Poisson's
    depth_range: tuple[float, float]  # of log depth, relative to the mean
    terms: int
    poisson_share: float = 0.5  # of the noise at the mean depth

    @classmethod
    def learn(cls, values: Table) -> Self:
        totals, seen = np.zeros((2, values.shape[1]))
        for _, block in stored_blocks(values):
            totals += column_sums(block)
            seen += block.shape[0] if sparse.issparse(block) else (~np.isnan(block)).sum(axis=0)
        first = cls(totals / seen.clip(1), np.zeros_like(totals), (0.0, 0.0), 1)
        return first._refined(values, totals)._refined(values, totals)

    def _refined(self, values: Table, totals: Array) -> Self:
        """Rates and dispersions by the method of moments, at the depths that this estimate gives."""
        depth = self.depth(values)
        depth /= depth[depth > 0].mean() if depth.any() else 1
        exposure = np.zeros((2, values.shape[1]))
        squares = np.zeros(values.shape[1])
        for rows, block in stored_blocks(values):
            powers = np.array([depth[rows], depth[rows] ** 2])
            exposure += powers.sum(axis=1, keepdims=True) if sparse.issparse(block) else powers @ ~np.isnan(block)
            squares += column_sums(block**2)
        rate = totals / exposure[0].clip(1e-12)
        dispersion = (squares - totals) / (rate**2 * exposure[1]).clip(1e-12) - 1
        log_depth = np.log(depth[depth > 0])
        low, high = np.quantile(log_depth, [0.002, 0.998]) if len(log_depth) else (0, 0)
        terms = min(DEPTH_TERMS, 1 + len(log_depth) // 15) if high - low > 0.1 else 1
        return replace(self, rate=rate, dispersion=dispersion.clip(1e-3), depth_range=(low, high), terms=terms)

    @property
    def knee(self) -> Array:
        return self.rate + 1 / self.dispersion

    @property
    def _trust(self) -> Array:
        """A feature that varies much of itself says little of the depth."""
        return 1 / (1 + self.dispersion * self.rate)

    def depth(self, values: Table) -> Array:
        """Relative to the mean depth; zero for a sample without any count."""
        depth = np.zeros(values.shape[0])
        trust = self._trust
        for rows, block in stored_blocks(values):
            if sparse.issparse(block):
                depth[rows] = block @ trust / max(self.rate @ trust, 1e-12)
            else:
                depth[rows] = np.nan_to_num(block) @ trust / (~np.isnan(block) @ (self.rate * trust)).clip(1e-12)
        return depth

    def bend(self, block: Any, depth: Array) -> Any:
        """A dense block, or a CSR matrix, which is changed in place."""
        scale = 1 / np.where(depth > 0, depth, np.nan)
        if not sparse.issparse(block):
            return np.log1p(block * scale[:, None] / self.knee)
        block.data *= np.repeat(np.nan_to_num(scale).astype(block.dtype), np.diff(block.indptr))
        block.data /= self.knee.astype(block.dtype)[block.indices]
        np.log1p(block.data, out=block.data)
        return block

    def unbend(self, bent: Array, centre: Array, depth: Array) -> Array:
        """Expected counts at each sample's depth. `centre` is the features' mean on the bent scale."""
        loss = self.rate / (self.knee * np.expm1(centre)).clip(1e-12)  # of a mean, to the curvature of the logarithm
        rates = self.knee * np.expm1(bent.clip(0, 50)) * loss.clip(0, 2)
        rates = np.maximum(rates, LOWEST_RATE * self.rate)
        return rates * (depth * (self.rate @ self._trust) / (rates @ self._trust).clip(1e-12))[:, None]

    def basis(self, depth: Array) -> Array:
        """The functions of depth that a feature's mean is made of. The first is constant."""
        low, high = self.depth_range
        position = (2 * np.log(depth.clip(1e-12)).clip(low, high) - low - high) / max(high - low, 1e-12)
        return np.polynomial.legendre.legvander(position, self.terms - 1)

    def weights(self, depth: Array) -> Array:
        """The inverse of each sample's noise variance."""
        variance = 1 - self.poisson_share + self.poisson_share / depth.clip(1e-3)
        return (depth > 0) / variance

    def with_noise_of(self, energy: Array, depth: Array) -> Self:
        """Learn how the noise falls with depth, from the mean square of each sample's standardised entries."""
        design = np.column_stack([np.ones(len(depth)), 1 / depth])
        trust = 1 / design.sum(axis=1)
        steady, poisson = np.linalg.lstsq(design * trust[:, None], energy * trust)[0].clip(1e-9)
        return replace(self, poisson_share=float(poisson / (steady + poisson)))


def measured(values: Table, kind: str) -> Table:
    """The values to standardise: for intensities their logarithm, with zero as missing."""
    if kind != "intensities":
        return values
    logarithms = np.empty(values.shape, np.result_type(values.dtype, np.float32))
    for rows, block in dense_blocks(values):
        logarithms[rows] = np.log(np.where(block > 0, block, np.nan))
    return logarithms


def has_stray_zeros(values: Table) -> bool:
    """Whether there are zeros far below all other values of their features, as missing log intensities are saved."""
    _, block = next(dense_blocks(values))
    block = block[:, (block == 0).any(axis=0) & ((block > 0).sum(axis=0) >= 4)]
    if block.shape[1] < max(1, values.shape[1] // 20):
        return False
    others = np.where(block == 0, np.nan, block)
    lowest = np.nanmin(others, axis=0)
    are_apart = lowest > 3 * np.nanstd(others, axis=0)
    are_steps = (others == lowest).sum(axis=0) > 1  # in counts and codes, the lowest value is a common one
    return bool(np.mean(are_apart & ~are_steps) > 0.5)


def looks_like_counts(values: Table) -> bool:
    """Whole numbers from zero up, skewed as counts are and as ratings or genotypes are not."""
    _, block = next(dense_blocks(values))
    seen = block[~np.isnan(block)]
    if not seen.size or seen.min() < 0 or (seen != np.round(seen)).any() or seen.max() < 3:
        return False
    return bool(np.mean((seen - seen.mean()) ** 3) > 0.7 * seen.std() ** 3)
