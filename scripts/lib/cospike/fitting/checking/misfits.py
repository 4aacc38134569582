"""The ways in which a view's values or residuals are unlike the model, and rare groups of samples."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from cospike.fitting import constants
from cospike.fitting.axes.components import Components
from cospike.fitting.counting.own_factors import OwnFactors
from cospike.fitting.counting.sign_flips import SignFlips, pvalue
from cospike.fitting.inference.joint_amp import Posterior
from cospike.fitting.numerics.algebra import leverages, nonzero, orthonormal, residualise
from cospike.fitting.numerics.blocks import BLOCK, spaced_rows
from cospike.fitting.preparing.standardising import RawView
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array

NOISY_SAMPLE = 3.0
"""A sample is named if its noise is this many times the typical one."""
DOMINANT_SAMPLE = 0.5
"""A sample is named if it makes up more than this share of a component's variance."""
NO_NOISE = 4e-3
"""A view whose median noise is below this share of the spread has reached `LEAST_NOISE`."""
HEAVY_KURTOSIS = 4.0
"""Noise has heavy tails beyond this kurtosis. A Gaussian's is 3."""
CENSORING_SHIFT = 0.2
"""The signal in the missing cells may lie this far to one side, in units of its own spread."""
FEWEST_CROWDING_FACTORS, CROWDED_FEATURES = 4, 8
"""A whitened view is crowded with at least so many factors, and fewer than so many features for each. A whitening that
has failed on a narrow view nearly always ends there."""
SMALLEST_RARE_GROUP = 3
"""Fewer samples are outliers, and no group."""
RARE_GROUP_DISTANCE = 3.0
"""Its members lie so many robust standard deviations from the rest, in both views."""
RARE_GROUP_SHUFFLES = 199
"""Its scores must correlate better than in any of so many shuffles of the samples."""
RARE_GROUP_NOISE = 1.5
"""Its median member's noise is below this multiple of the typical one, or the members are just noisy."""


class Finding(NamedTuple):
    """Something that the user should know of a view, and the samples or features that it concerns."""

    kind: str
    view: int
    samples: Sequence[int] = ()
    features: Sequence[int] = ()
    values: Sequence[float] = ()


def check_values(raw: Sequence[RawView], outliers: Sequence[list[int]]) -> Iterator[Finding]:
    """What the raw values show: samples that were left out, and counts that are none."""
    for z, view in enumerate(raw):
        if outliers[z]:
            yield Finding("left out", z, outliers[z])
        if view.kind == "counts" and looks_like_proportions(spaced_rows(view.values)):
            yield Finding("proportions", z)


def check_fit(
    own: Sequence[OwnFactors], posterior: Posterior, ranks: Sequence[int], flips: SignFlips
) -> Iterator[Finding]:
    """What the fitted scores and the residuals show."""
    for z, (found, W, block) in enumerate(zip(own, posterior.loadings, posterior.blocks)):
        if found.view.units.kind == "classes":  # their residuals are not meant to look like noise
            continue
        scores = posterior.scores[:, block]
        yield from _check_residuals(z, found.view, scores, W.mean, flips)
        if noisy := np.flatnonzero(found.sample_noise > NOISY_SAMPLE).tolist():
            yield Finding("noisy samples", z, noisy)
        if dominant := _dominant_samples(scores[:, : ranks[z]]):
            yield Finding("dominant", z, dominant)
        if found.has_background:
            yield Finding("not whitened" if found.view.units.whitening else "correlated noise", z)
        if found.view.units.whitening and _is_crowded(found):
            yield Finding("crowded", z)
    if flips.group_count < min(constants.FEWEST_GROUPS, len(flips.groups)):
        yield Finding("few groups", 0)


def _is_crowded(own: OwnFactors) -> bool:
    """Whether the factors take so much of the noise along that its whitening cannot be trusted."""
    rank, features = own.scores.shape[1], own.view.shape[1]
    return rank >= FEWEST_CROWDING_FACTORS and rank * CROWDED_FEATURES > features


def looks_like_proportions(values: Array) -> bool:
    """Whether these are fractions whose sum is the same in every sample, or is at most 1 or nearly 100.

    The last two are what is left of shares and percentages once some features are dropped. Estimated counts are
    fractions too, but their sums are the samples' depths.
    """
    seen, totals = values[~np.isnan(values)], np.nansum(values, axis=1)
    totals = totals[totals > 0]
    if not totals.size or (seen == np.round(seen)).all():
        return False
    are_alike = len(totals) > 2 and totals.max() < 1.01 * totals.min()
    return bool(are_alike or totals.max() < 1.01 or (totals.max() < 101 and np.median(totals) > 80))


def _check_residuals(z: int, view: WorkingView, scores: Array, loadings: Array, flips: SignFlips) -> Iterator[Finding]:
    """The view is judged by at most about a million of its cells."""
    present = np.flatnonzero(view.present)
    rows = present[:: 1 + len(present) * view.shape[1] // BLOCK]
    signal = scores[rows] @ loadings.T
    is_seen = np.ones(signal.shape, bool) if view.mask is None else view.mask[rows]
    residuals = view.root_weights[rows] * (view.dense(rows) / view.noise - signal)
    if np.median(view.noise) < NO_NOISE:
        yield Finding("no noise", z)
    elif view.units.kind == "continuous" and _has_heavy_tails(residuals[is_seen]):
        yield Finding("heavy tails", z)
    if _is_censored(signal * view.noise, is_seen, rows, flips):
        yield Finding("censored", z)


def _dominant_samples(scores: Array) -> list[int]:
    """The samples that make up most of some direction among these scores, and more than Gaussian scores would."""
    samples, rank = scores.shape
    if not rank or samples < 10:
        return []
    by_chance = min(0.9, (rank + 25 + 7 * np.sqrt(rank)) / samples)  # the far tail of a chi-squared leverage
    return np.flatnonzero(leverages(scores) > max(DOMINANT_SAMPLE, by_chance)).tolist()


def _has_heavy_tails(residuals: Array) -> bool:
    squares = np.square(residuals)
    sampling_margin = 20 / np.sqrt(len(squares))  # four standard errors of a Gaussian's kurtosis
    return bool(np.mean(squares**2) > (HEAVY_KURTOSIS + sampling_margin) * np.mean(squares) ** 2)


def _is_censored(signal: Array, is_seen: Array, rows: Array, flips: SignFlips) -> bool:
    """Whether cells are missing where the components expect a feature's low values, or where they expect its high."""
    if is_seen.all():
        return False
    by_sample = np.zeros(len(flips.groups))
    by_sample[rows] = (signal * (is_seen - is_seen.mean(axis=0))).sum(axis=1)
    shift = abs(by_sample.sum())
    if shift <= CENSORING_SHIFT * signal.std() * is_seen.var(axis=0).sum() * len(rows):
        return False
    null = np.abs(flips.group_sums(by_sample) @ flips.group_signs(constants.MANY_FLIPS))
    return pvalue(shift, null) <= constants.TEST_LEVEL


# A few samples that stand out together in two views, such as a rare cell type.
#
# Sign flips cannot attest a factor that lives in m samples beyond a p-value of about 2^-m. Its evidence is that the
# same samples stand out in both views. Noisy samples do so too, so such a group is named as a candidate, and not as
# shared.

NORMAL_QUARTILE = 0.6745


def check_rare_groups(own: Sequence[OwnFactors], components: Components, flips: SignFlips) -> Iterator[Finding]:
    """They are sought in what each view shows by itself, and named unless a shared component has them already."""
    for z, y in combinations(range(len(own)), 2):
        common = np.flatnonzero(own[z].view.present & own[y].view.present)
        is_shared = components.shared[:, z] & components.shared[:, y]
        bases = [_unshared_scores(own[view], components.scores[view][:, is_shared], common) for view in (z, y)]
        if not (bases[0].size and bases[1].size):
            continue
        left, correlations, right = np.linalg.svd(bases[0].T @ bases[1], full_matrices=False)
        for first, second, correlation in zip(left.T, right, correlations):
            members = _standing_out(bases[0] @ first, bases[1] @ second)
            samples = common[members]
            if (
                len(np.unique(flips.groups[samples])) >= SMALLEST_RARE_GROUP
                and all(np.median(own[view].sample_noise[samples]) < RARE_GROUP_NOISE for view in (z, y))
                and all(_are_alike(basis[members]) for basis in bases)
                and _beats_permutations(correlation, bases, flips.rng)
            ):
                yield from (Finding("rare group", view, samples.tolist()) for view in (z, y))


def _unshared_scores(own: OwnFactors, shared_scores: Array, samples: Array) -> Array:
    """An orthonormal basis of the view's prominent factors on these samples, without the shared directions."""
    scores = own.view.unweighted(own.scores[:, : own.prominent])[samples]
    basis = orthonormal(residualise(scores, orthonormal(own.view.basis[samples])))
    shared = orthonormal(basis.T @ shared_scores[samples])
    return basis @ np.linalg.svd(shared)[0][:, shared.shape[1] :] if shared.size else basis


def _standing_out(first: Array, second: Array) -> Array:
    """The samples that lie far out on the same side in both scores, if they are most of those that do in either."""
    deviations = np.array([first - np.median(first), second - np.median(second)])
    deviations *= np.sign(np.sum(deviations**3))
    scales = np.median(np.abs(deviations), axis=1, keepdims=True) / NORMAL_QUARTILE
    is_far = deviations > RARE_GROUP_DISTANCE * scales
    members = np.flatnonzero(is_far.all(axis=0))
    return members if 2 * len(members) > is_far.any(axis=0).sum() else members[:0]


def _are_alike(scores: Array) -> bool:
    """Whether the samples' mean holds most of their sum of squares. Noisy samples each go their own way."""
    return bool(np.square(scores.mean(axis=0)).sum() / nonzero(np.square(scores).sum(axis=1).mean()) > 0.5)


def _beats_permutations(correlation: float, bases: list[Array], rng: np.random.Generator) -> bool:
    """Whether no shuffle of the samples gives so high a canonical correlation."""
    shuffled = (bases[0].T @ rng.permutation(bases[1]) for _ in range(RARE_GROUP_SHUFFLES))
    return all(np.linalg.norm(cross, 2) < correlation for cross in shuffled)
