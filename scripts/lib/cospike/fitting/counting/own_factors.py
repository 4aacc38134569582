"""The factors that a view shows by itself.

A factor counts if its eigenvalue is beyond chance. Taking it out reveals the true noise, in whose units further factors
may stand out. So the two are estimated in turn, until the count settles.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cospike.data.matrices import row_blocks
from cospike.fitting.constants import (
    EDGE_GAP,
    EDGE_MARGIN,
    FEATURES_PER_FACTOR,
    LEAST_UNEXPLAINED,
    MOST_COMPONENTS,
    MOST_FACTORS,
    MOST_PROMINENT,
    SAMPLES_PER_FACTOR,
)
from cospike.fitting.counting import background
from cospike.fitting.counting.sign_flips import SignFlips, top_eigenvalue
from cospike.fitting.numerics import spectrum
from cospike.fitting.numerics.algebra import leverages
from cospike.fitting.numerics.blocks import BLOCK, is_large
from cospike.fitting.preparing.noise import SampleNoisePrior, fit_noise
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array

LEAST_RANK_GROWTH = 0.05
"""The count stops once a round adds less than this share and ends at no gap. Correlated noise would go on to give
one more each time."""
LEAST_BACKGROUND_GROWTH = 0.25
"""Where the noise is known to be correlated, a round must add this share. The size of a background hardly matters."""
MOST_UNEVENNESS = 2.0
"""Without missing cells and groups, uneven noise cannot raise the top eigenvalue by more than this factor."""
FEWEST_DIRECTIONS, MOST_CROSS_PRODUCTS = 96, 25 * 10**7
"""A view is searched in all its principal components, as far as one comparison takes at most the second number of
multiplications. A view with very many samples still keeps the first number of them."""
WHOLE_SPECTRUM_SIDE, WHOLE_SPECTRUM_CELLS = 2500, 2**24
"""Up to this shorter side and this size, all eigenvalues of a view are computed, once."""


class OwnFactors(NamedTuple):
    """What a view shows by itself."""

    view: WorkingView  # with its noise and weights, and its missing cells filled
    scores: Array  # rows of Z x rank: orthonormal principal components
    eigenvalues: Array  # of those
    prominent: int  # how many of them stand out from the view's own spectrum; the others are background
    following: spectrum.Spectrum  # the principal components after them
    has_surplus: bool  # whether some of those stand out too, but are not fitted
    noise_prior: SampleNoisePrior
    sample_noise: Array

    @property
    def has_background(self) -> bool:
        return self.prominent < self.scores.shape[1]


def most_factors(view: WorkingView) -> int:
    """The highest rank at which enough is left of the view to estimate its noise."""
    samples = view.free_samples * np.median(view.cells_by_feature) / view.present.sum()
    features = np.median(view.cells_by_sample[view.present])
    return max(1, min(MOST_FACTORS, int(samples // SAMPLES_PER_FACTOR), int(features // FEATURES_PER_FACTOR)))


def searched_directions(view: WorkingView) -> int:
    """How many of the view's principal components the search for links can afford."""
    return max(FEWEST_DIRECTIONS, math.isqrt(MOST_CROSS_PRODUCTS // view.shape[0]))


def find_own_factors(view: WorkingView, most: int, level: float, flips: SignFlips) -> OwnFactors:
    """Up to `most` factors whose eigenvalues are significant at this level."""
    scores = np.empty((view.shape[0], 0))
    echo = echo_of_missing_cells(view, flips.rng)
    is_count_fixed, is_growing, is_past_gap = most < most_factors(view), True, False
    while True:
        view, scores, noise_prior, sample_noise = fit_noise(view, scores)
        rank = scores.shape[1]
        eigenvalues = np.square(view.backproject(scores)).sum(axis=0)
        is_likely_last = rank == most or is_past_gap or not is_growing
        looks_closely = is_likely_last or _is_decomposed_directly(view)
        following = (_next_components_closely if looks_closely else _next_components_roughly)(view, scores)
        values = following.values[: max(most - rank, 1)]
        count = count_significant(view, scores, eigenvalues, values, level, flips)
        beyond_echoes = int(np.count_nonzero(values >= echo * values.max(initial=0)))
        added = min(count, most - rank, beyond_echoes)
        if not added or not (is_growing or _ends_at_gap(eigenvalues, values)):
            break
        if not is_count_fixed and _would_only_add_background(view, rank, added, following.values):
            break
        scores = np.hstack([scores, following.vectors[:, :added]])
        is_growing = added >= LEAST_RANK_GROWTH * rank
        is_past_gap = following.values[added:].max(initial=0) < (1 - EDGE_GAP) ** 2 * following.values[added - 1]
    if not looks_closely:
        following = _next_components_closely(view, scores)
    found = OwnFactors(view, scores, eigenvalues, rank, following, count > 0, noise_prior, sample_noise)
    return found._replace(prominent=_count_prominent(found))


def _would_only_add_background(view: WorkingView, rank: int, added: int, following: Array) -> bool:
    """Whether a few more factors would come after all that can be components, and only continue correlated noise."""
    if rank <= MOST_PROMINENT or added >= LEAST_BACKGROUND_GROWTH * rank or not _is_decomposed_directly(view):
        return False
    remaining = following[added:]
    stand_clear = remaining.max(initial=0) < (1 - EDGE_GAP) ** 2 * following[0]
    samples, features = view.free_samples - rank - added, view.shape[1] - rank - added
    return not (stand_clear or background.is_white(remaining, samples, features))


def _is_decomposed_directly(view: WorkingView) -> bool:
    return min(view.shape) <= spectrum.DIRECT_SIZE and not is_large(view.shape)


def _has_whole_spectrum(view: WorkingView) -> bool:
    return min(view.shape) <= WHOLE_SPECTRUM_SIDE and math.prod(view.shape) <= WHOLE_SPECTRUM_CELLS


def _next_components_roughly(view: WorkingView, known: Array) -> spectrum.Spectrum:
    """The principal components after the `known` leading ones. Only the first few are accurate."""
    return _next_by_lanczos(view, known, spectrum.BLOCK_WIDTH)


def _next_components_closely(view: WorkingView, known: Array) -> spectrum.Spectrum:
    """As many of them as the search for links needs, and all eigenvalues where that is affordable."""
    if _has_whole_spectrum(view):
        return _all_next_components(view, known)
    is_costly = view.is_sparse or math.prod(view.shape) > 8 * WHOLE_SPECTRUM_CELLS
    return _next_by_lanczos(view, known, spectrum.BLOCK_WIDTH * (2 if is_costly else 6))


def _all_next_components(view: WorkingView, known: Array) -> spectrum.Spectrum:
    dtype = view.entries.dtype
    Z = np.empty(view.shape, dtype)
    for rows in row_blocks(Z.shape, BLOCK):
        Z[rows] = view.dense(rows) / view.noise.astype(dtype) * view.root_weights[rows].astype(dtype)
    skipped = np.hstack([view.mean_span, known]).astype(dtype)
    products = skipped.T @ Z
    size = float(np.vdot(products, products))
    for rows in row_blocks(Z.shape, BLOCK):
        Z[rows] -= skipped[rows] @ products
    values, vectors = spectrum.of_matrix(Z, searched_directions(view))
    is_real = values > np.finfo(dtype).eps ** 1.5 * size  # and not the rounding error of what was taken out
    return spectrum.Spectrum(values[is_real].astype(float), vectors[:, is_real[: vectors.shape[1]]].astype(float))


def _next_by_lanczos(view: WorkingView, known: Array, width: int) -> spectrum.Spectrum:
    skipped = np.hstack([view.mean_span, known])
    return spectrum.of_operator(view.gram_product, skipped, FEWEST_DIRECTIONS, view.probes(width))


def _ends_at_gap(leading: Array, following: Array) -> bool:
    """Whether the weakest factor stands clear of the next eigenvalue, as no part of a smooth spectrum does."""
    return bool(leading[-1] > EDGE_MARGIN**2 * following.max(initial=0))


def _count_prominent(own: OwnFactors) -> int:
    """Under white noise every factor stands out, unless they are many and run into the noise without a gap.

    A view that is too large to test counts as white, unless it has more factors than are fitted.
    """
    view, leading, following = own.view, own.eigenvalues, own.following.values
    rank = len(leading)
    samples, features = view.free_samples - rank, view.shape[1] - rank
    seems_white = not _has_whole_spectrum(view) or background.is_white(following, samples, features)
    is_white = seems_white and not own.has_surplus
    if not rank or (is_white and (rank <= MOST_COMPONENTS or _ends_at_gap(leading, following))):
        return rank

    def standing_out(values: Array) -> int:
        count = background.count_beyond_edge(values, rank)
        if is_white:
            return count
        return background.count_before_own_edge(values, rank, min(count, MOST_PROMINENT), view.shape[1])

    if view.mask is None:
        return standing_out(np.concatenate([leading, following]))
    prominent = 0
    while (count := standing_out(_spectrum_filled_by(own, prominent))) > prominent:
        prominent = min(count, 2 * prominent + 1)  # a strong factor's empty cells can pass for many weak ones
    return prominent


def _spectrum_filled_by(own: OwnFactors, count: int) -> Array:
    """The eigenvalues of a view whose missing cells are filled by its first factors alone.

    A factor that fills cells gains from them, and then stands out even if it is noise. So only those that are known
    to stand out may do so. Left unfilled, they would hide the weaker ones.
    """
    view, scores = own.view, own.scores[:, :count]
    refilled = view.filled(view.unweighted(scores), view.backproject(scores))
    return np.concatenate([own.eigenvalues[:count], _next_components_closely(refilled, scores).values])


# How many of a view's next eigenvalues are larger than independent noise would give, however uneven it is.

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
