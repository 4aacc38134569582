"""The factors that a view shows by itself.

A factor counts if its eigenvalue is beyond chance. Taking it out reveals the true noise, in whose units further factors
may stand out. So the two are estimated in turn, until the count settles.
"""

import math
from typing import NamedTuple

import numpy as np

from cospike.data.matrices import row_blocks
from cospike.fitting.constants import (
    EDGE_GAP,
    EDGE_MARGIN,
    FEATURES_PER_FACTOR,
    FEWEST_DIRECTIONS,
    LEAST_BACKGROUND_GROWTH,
    LEAST_RANK_GROWTH,
    MOST_COMPONENTS,
    MOST_CROSS_PRODUCTS,
    MOST_FACTORS,
    MOST_PROMINENT,
    SAMPLES_PER_FACTOR,
)
from cospike.fitting.counting import background
from cospike.fitting.counting.beyond_chance import count_significant, echo_of_missing_cells
from cospike.fitting.counting.sign_flips import SignFlips
from cospike.fitting.numerics import spectrum
from cospike.fitting.numerics.blocks import BLOCK, is_large
from cospike.fitting.preparing.noise import SampleNoisePrior, fit_noise
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array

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
