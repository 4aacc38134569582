"""The factors that a view shows by itself.

A factor counts if its eigenvalue is beyond chance. Taking it out reveals the true noise, in whose units further factors
may stand out. So the two are estimated in turn, until the count settles.
"""

from typing import NamedTuple

import numpy as np

from cospike.data.matrices import row_blocks
from cospike.fitting.counting.sign_flips import Chance, top_eigenvalue
from cospike.fitting.numerics import spectrum
from cospike.fitting.numerics.algebra import leverages
from cospike.fitting.numerics.blocks import BLOCK
from cospike.fitting.preparing import noise
from cospike.fitting.preparing.working_view import View
from cospike.model.spec import Array

MOST_FACTORS = 40
FLIPPED_CELLS = 2**23
"""A larger view is flipped in a part of this size, and a smaller one up to `MOST_FLIPS` times."""
MOST_FLIPS = 4
MOST_UNEVEN = 2.0
"""Without holes and groups, flips cannot raise the limit by this much, so clearer eigenvalues need none."""


class OwnFactors(NamedTuple):
    scores: Array  # rows of Z x rank: orthonormal principal components
    following: Array  # the components after them
    surplus: int  # how many of those stand out too, beyond the limit on the rank
    law: noise.SampleNoise
    sample_noise: Array


def most_factors(view: View) -> int:
    """Beyond this, too little would be left to tell the noise from."""
    free = view.free_samples * np.median(view.cells_by_feature) / view.present.sum()
    return max(1, min(MOST_FACTORS, int(free // 3), int(np.median(view.cells_by_sample[view.present]) // 2)))


def find_own(view: View, most: int, level: float, chance: Chance) -> OwnFactors:
    """Up to `most` factors. This also sets the view's noise and weights, and fills its holes."""
    scores = np.empty((view.shape[0], 0))
    echo = _echo_of_holes(view, chance.rng)
    for attempts_left in range(most, -1, -1):
        scores, law, sample_noise = noise.settle(view, scores)
        rank = scores.shape[1]
        values, following = spectrum.beyond(view, scores, max(MOST_FACTORS, most) + 1 - rank, chance.rng)
        count = _count_beyond_chance(view, scores, values, level, chance)
        added = min(count, most - rank, np.count_nonzero(values >= echo * values.max(initial=0)))
        if not (added and attempts_left):
            break
        scores = np.hstack([scores, following[:, :added]])
    return OwnFactors(scores, following, count, law, sample_noise)


def residual_variance(view: View, known: Array) -> float:
    """The mean square of what the orthonormal `known` scores leave of Z, for each of its degrees of freedom."""
    residual = view.column_squares().sum() - np.square(view.gather(known)).sum()
    return max(float(residual), 0) / max(view.free_samples - known.shape[1], 1)


def _count_beyond_chance(view: View, scores: Array, values: Array, level: float, chance: Chance) -> int:
    """How many of the eigenvalues that follow the `scores` stand out."""
    samples, features = view.free_samples - scores.shape[1], view.shape[1] - scores.shape[1]
    variance = residual_variance(view, scores) / max(features, 1)
    limits = variance * np.array([top_eigenvalue(samples - k, features - k, level) for k in range(len(values))])
    is_plain = view.mask is None and chance.group_count == view.shape[0]
    in_doubt = (values > limits) & (values < (MOST_UNEVEN * limits if is_plain else np.inf))
    if in_doubt.any():
        limits *= max(1, _unevenness(view, scores, chance) * _width_for_groups(view, level, chance))
    return int(np.logical_and.accumulate(values > limits).sum()) if min(samples, features) > 1 else 0


def _unevenness(view: View, scores: Array, chance: Chance) -> float:
    """The top eigenvalue of the residuals with flipped signs, relative to that of even noise."""
    residuals, rows = _residuals(view, scores, chance.rng)
    even = np.vdot(residuals, residuals) / residuals.size * top_eigenvalue(*residuals.shape)
    tops = []
    for _ in range(np.clip(FLIPPED_CELLS // (8 * residuals.size), 1, MOST_FLIPS)):
        for columns in row_blocks((residuals.shape[1], view.shape[0]), 4 * BLOCK):
            residuals[:, columns] *= chance.signs(residuals[:, columns].shape[1])[rows]
        tops.append(spectrum.top_of_matrix(residuals, chance.rng))
    return float(np.mean(tops) / even) if even else 1.0


def _width_for_groups(view: View, level: float, chance: Chance) -> float:
    """The top eigenvalue varies more if there are only as many independent samples as groups."""

    def margin(samples: int) -> float:
        return top_eigenvalue(samples, view.shape[1], level) / top_eigenvalue(samples, view.shape[1])

    groups = len(np.unique(chance.groups[view.present]))
    return margin(max(groups, 2)) / margin(max(int(view.present.sum()), 2))


def _residuals(view: View, scores: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """What the scores leave of the cells that were seen, at the size that it had before the fit; and the rows."""
    loadings = view.gather(scores)
    row_scale = (1 - leverages(np.hstack([view.centred_out, scores]))).clip(0.05) ** -0.5
    column_scale = (1 - leverages(loadings)).clip(0.05) ** -0.5
    rows, columns = np.flatnonzero(view.present), np.arange(view.shape[1])
    if (share := np.sqrt(FLIPPED_CELLS / len(rows) / len(columns))) < 1:
        rows, columns = (np.sort(rng.choice(x, 1 + int(share * (len(x) - 1)), replace=False)) for x in (rows, columns))
    kept = columns if share < 1 else slice(None)
    residuals = np.empty((len(rows), len(columns)), np.float32)
    for part in row_blocks((len(rows), view.shape[1]), BLOCK // 4):
        j = rows[part]
        block = view.root[j] * view.dense(j)[:, kept] / view.noise[kept] - scores[j] @ loadings[kept].T
        block *= row_scale[j, None] * column_scale[kept]
        residuals[part] = block if view.mask is None else block * view.mask[j][:, kept]
    return residuals, rows


def _echo_of_holes(view: View, rng: np.random.Generator) -> float:
    """Until a factor is fitted, a pattern of holes gives it echoes, of less than this share of its eigenvalue.

    Two cohorts with different features make one factor look like two. Holes at random have next to no echo.
    """
    if view.mask is None:
        return 0.0
    mask = view.mask.astype(np.float32)
    values = spectrum.of_rows(mask, 2, rng).values
    return float(np.sqrt(values[1] / values[0])) if len(values) > 1 else 0.0
