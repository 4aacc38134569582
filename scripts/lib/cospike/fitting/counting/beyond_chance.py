"""How many of a view's next eigenvalues are larger than independent noise would give, however uneven it is."""

from dataclasses import replace

import numpy as np

from cospike.data.matrices import row_blocks
from cospike.fitting.constants import LEAST_UNEXPLAINED, MOST_UNEVENNESS
from cospike.fitting.counting.sign_flips import SignFlips, top_eigenvalue
from cospike.fitting.numerics import spectrum
from cospike.fitting.numerics.algebra import leverages
from cospike.fitting.numerics.blocks import BLOCK
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array

FLIPPED_CELLS = 2**23
"""A larger view is flipped in a part of this size."""
STEADY_CELLS, MOST_RESIDUAL_FLIPS = 2**16, 4
"""With so many cells, the top eigenvalue varies by about 1% between flips. A smaller view gets several of them."""


def count_significant(
    view: WorkingView, scores: Array, leading: Array, values: Array, level: float, flips: SignFlips
) -> int:
    """How many of the `values` stand out. They follow the `leading` eigenvalues, which are those of the scores."""
    samples, features = view.free_samples - scores.shape[1], view.shape[1] - scores.shape[1]
    residual = max(view.column_squares().sum() - leading.sum(), 0)
    variance = residual / max(samples, 1) / max(features, 1)
    limits = variance * np.array([top_eigenvalue(samples - k, features - k, level) for k in range(len(values))])
    is_plain = view.mask is None and flips.group_count == view.shape[0]
    in_doubt = (values > limits) & (values < (MOST_UNEVENNESS * limits if is_plain else np.inf))
    if in_doubt.any():
        limits *= max(1, _unevenness(view, scores, flips) * _width_for_groups(view, level, flips))
    return int(np.logical_and.accumulate(values > limits).sum()) if min(samples, features) > 1 else 0


def _unevenness(view: WorkingView, scores: Array, flips: SignFlips) -> float:
    """The top eigenvalue of the residuals with flipped signs, relative to that of even noise.

    This is a mean over all flips, and no test. As in a quadrature, the same few stand for them in every fit.
    """
    flips = replace(flips, rng=np.random.default_rng(0))
    residuals, rows = _residuals(view, scores, flips.rng)
    even = np.vdot(residuals, residuals) / residuals.size * top_eigenvalue(*residuals.shape)
    if not even:
        return 1.0
    tops = []
    for _ in range(np.clip(STEADY_CELLS // residuals.size, 1, MOST_RESIDUAL_FLIPS)):
        for columns in row_blocks((residuals.shape[1], view.shape[0]), 4 * BLOCK):
            residuals[:, columns] *= flips.signs(residuals[:, columns].shape[1])[rows]
        tops.append(spectrum.top_values(residuals, 1, flips.rng))
    return float(np.mean(tops) / even)


def _width_for_groups(view: WorkingView, level: float, flips: SignFlips) -> float:
    """The top eigenvalue varies more if there are only as many independent samples as groups."""

    def margin(samples: int) -> float:
        return top_eigenvalue(samples, view.shape[1], level) / top_eigenvalue(samples, view.shape[1])

    groups = len(np.unique(flips.groups[view.present]))
    return margin(max(groups, 2)) / margin(max(int(view.present.sum()), 2))


def _residuals(view: WorkingView, scores: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """What the scores leave of the cells that were seen, at the size that it had before the fit; and the rows."""
    loadings = view.backproject(scores)
    row_scale = (1 - view.leverages(scores)).clip(LEAST_UNEXPLAINED) ** -0.5
    column_scale = (1 - leverages(loadings)).clip(LEAST_UNEXPLAINED) ** -0.5
    rows, columns = np.flatnonzero(view.present), np.arange(view.shape[1])
    if (share := np.sqrt(FLIPPED_CELLS / len(rows) / len(columns))) < 1:
        rows, columns = (np.sort(rng.choice(x, 1 + int(share * (len(x) - 1)), replace=False)) for x in (rows, columns))
    kept = columns if share < 1 else slice(None)
    scaled_scores = (row_scale[:, None] * scores).astype(np.float32)
    scaled_loadings = (column_scale[:, None] * loadings)[kept].astype(np.float32)
    residuals = np.empty((len(rows), len(columns)), np.float32)
    for part in row_blocks((len(rows), view.shape[1]), BLOCK // 4):
        j = rows[part]
        block = residuals[part]  # formed in place, as copies would take most of the time
        np.multiply(view.dense(j)[:, kept], (column_scale / view.noise)[kept], out=block)
        block *= (row_scale[j, None] * view.root_weights[j]).astype(np.float32)
        block -= scaled_scores[j] @ scaled_loadings.T
        if view.mask is not None:
            block *= view.mask[j][:, kept]
    return residuals, rows


def echo_of_missing_cells(view: WorkingView, rng: np.random.Generator) -> float:
    """Until a factor is fitted, a pattern of missing cells gives it echoes, of less than this share of its eigenvalue.

    Two cohorts with different features make one factor look like two. Cells missing at random have next to no echo.
    """
    if view.mask is None:
        return 0.0
    mask = view.mask.astype(np.float32)
    values = spectrum.top_values(mask, 2, rng)
    return float(np.sqrt(values[1] / values[0])) if len(values) > 1 else 0.0
