"""From a view's own units to a scale on which its noise is roughly additive, and back.

Continuous and binary values are only centred and scaled. For binary ones that is the paper's score transform.
Intensities are continuous once their logarithm is taken. Classes come as a column of 0 and 1 for each, and are
turned into uncorrelated contrasts, as their sum would otherwise be known without noise.

Counts are divided by their sample's depth, and their variance is then stabilised by log(1 + rate / knee). Below the
knee this is linear, and so the Poisson score. The knee lies where a feature's overdispersion outgrows its Poisson
noise, and that score ceases to hold. Zero stays zero, so a sparse view stays sparse. Whatever still depends on depth is
part of the mean, and a shallow sample weighs less than a deep one.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import sparse

from cospike.fitting.numerics.algebra import ROUNDING, above_rounding
from cospike.fitting.numerics.blocks import Table, column_sums, dense_blocks, stored_blocks
from cospike.model.spec import Array

DEPTH_TERMS = 4
"""A count feature's mean is at most a cubic in log depth, which follows the bend of the logarithm closely enough."""
SAMPLES_PER_DEPTH_TERM = 15
"""Fewer samples than this for each term would fit their noise."""
DEPTH_QUANTILES = (0.002, 0.998)
"""The cubic is held constant beyond these depths, where a few samples would steer it."""
LEAST_DEPTH_RANGE = 0.1
"""Log depths within this range count as equal, and the mean is then a constant."""
LEAST_DISPERSION = 1e-3
"""A feature that looks exactly Poisson still gets a finite knee."""
LOWEST_RATE = 0.05
"""An expected count is at least this share of its feature's mean. A linear fit can reach zero, but a rate cannot."""
KINDS = ("continuous", "counts", "binary", "intensities", "classes")


@dataclass(frozen=True)
class Counts:
    """What is needed to put a view of counts on the additive scale, and to take it back."""

    rate: Array  # each feature's share of the counts, times the mean depth
    dispersion: Array  # the squared coefficient of variation beyond Poisson's
    depth_range: tuple[float, float]  # of log depth, relative to the mean
    terms: int
    poisson_share: float = 0.5  # of the noise at the mean depth
    are_whole: bool = False  # known to be; estimated counts are fractions

    @classmethod
    def learn(cls, values: Table) -> Self:
        totals, seen = np.zeros((2, values.shape[1]))
        are_whole = True
        for _, block in stored_blocks(values):
            are_whole = are_whole and not has_fractions(block)
            totals += column_sums(block)
            seen += block.shape[0] if sparse.issparse(block) else (~np.isnan(block)).sum(axis=0)
        first = cls(totals / seen.clip(1), np.zeros_like(totals), (0.0, 0.0), 1, are_whole=are_whole)
        return first.refined(values, totals).refined(values, totals)

    def refined(self, values: Table, totals: Array) -> Self:
        """Rates and dispersions by the method of moments, at the depths that this estimate gives."""
        depth = self.depth(values)
        depth /= depth[depth > 0].mean() if depth.any() else 1
        exposure = np.zeros((2, values.shape[1]))
        squares = np.zeros(values.shape[1])
        for rows, block in stored_blocks(values):
            powers = np.array([depth[rows], depth[rows] ** 2])
            exposure += powers.sum(axis=1, keepdims=True) if sparse.issparse(block) else powers @ ~np.isnan(block)
            squares += column_sums(block**2)
        rate = totals / above_rounding(exposure[0])
        dispersion = (squares - totals) / above_rounding(rate**2 * exposure[1]) - 1
        log_depth = np.log(depth[depth > 0])
        low, high = np.quantile(log_depth, DEPTH_QUANTILES) if len(log_depth) else (0, 0)
        affordable_terms = min(DEPTH_TERMS, 1 + len(log_depth) // SAMPLES_PER_DEPTH_TERM)
        terms = affordable_terms if high - low > LEAST_DEPTH_RANGE else 1
        dispersion = dispersion.clip(LEAST_DISPERSION)
        return replace(self, rate=rate, dispersion=dispersion, depth_range=(low, high), terms=terms)

    @property
    def knee(self) -> Array:
        """The rate at which each feature's transform turns from linear to logarithmic."""
        return self.rate + 1 / self.dispersion

    @property
    def _depth_information(self) -> Array:
        """Each feature's weight in a sample's depth. One that varies much of itself says little of it."""
        return 1 / (1 + self.dispersion * self.rate)

    def depth(self, values: Table) -> Array:
        """Each sample's depth relative to the mean depth. It is zero for a sample without any count."""
        depth = np.zeros(values.shape[0])
        trust = self._depth_information
        for rows, block in stored_blocks(values):
            if sparse.issparse(block):
                depth[rows] = block @ trust / above_rounding(self.rate @ trust)
            else:
                depth[rows] = np.nan_to_num(block) @ trust / above_rounding(~np.isnan(block) @ (self.rate * trust))
        return depth

    def stabilise(self, block: Any, depth: Array) -> Any:
        """log(1 + count / depth / knee), of a dense block or of a CSR matrix. The latter is changed in place."""
        scale = 1 / np.where(depth > 0, depth, np.nan)
        if not sparse.issparse(block):
            return np.log1p(block * scale[:, None] / self.knee)
        block.data *= np.repeat(np.nan_to_num(scale).astype(block.dtype), np.diff(block.indptr))
        block.data /= self.knee.astype(block.dtype)[block.indices]
        np.log1p(block.data, out=block.data)
        return block

    def expected_counts(self, stabilised: Array, centre: Array, depth: Array) -> Array:
        """Expected counts at each sample's depth. `centre` is the features' mean on the stabilised scale."""
        loss = self.rate / above_rounding(self.knee * np.expm1(centre))  # to the logarithm's curvature
        rates = self.knee * np.expm1(stabilised.clip(0, 50)) * loss.clip(0, 2)
        rates = np.maximum(rates, LOWEST_RATE * self.rate)
        implied_depth = above_rounding(rates @ self._depth_information) / above_rounding(
            self.rate @ self._depth_information
        )
        return rates * (depth / implied_depth)[:, None]

    def basis(self, depth: Array) -> Array:
        """The functions of depth that a feature's mean is made of. The first is constant."""
        low, high = self.depth_range
        position = (2 * np.log(above_rounding(depth)).clip(low, high) - low - high) / max(high - low, ROUNDING)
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


def has_fractions(block: Table) -> bool:
    values = block.data if sparse.issparse(block) else block
    return bool((np.abs(values - np.rint(values)) > 0).any())


def on_additive_scale(values: Table, kind: str) -> Table:
    """The values to standardise: for intensities their logarithm, with zero as missing."""
    if kind != "intensities":
        return values
    logarithms = np.empty(values.shape, np.result_type(values.dtype, np.float32))
    for rows, block in dense_blocks(values):
        logarithms[rows] = np.log(np.where(block > 0, block, np.nan))
    return logarithms
