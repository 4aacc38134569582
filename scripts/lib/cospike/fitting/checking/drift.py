"""Samples that drift along their order, as in time or space. Independent views then look linked.

Flipping signs needs independent rows. A smooth series has nearly independent coefficients in the cosine basis, each
with a variance of its own, which the fit allows every row. So the link is tested there. A shared trend fills only a few
of those rows and does not pass, as two independent trends would look the same.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.fft import dct

from cospike.fitting.counting.count import Prepared, count_factors
from cospike.fitting.counting.own_factors import OwnFactors
from cospike.fitting.counting.sign_flips import SignFlips
from cospike.fitting.linking.link import link_views
from cospike.fitting.numerics.algebra import nonzero
from cospike.fitting.numerics.blocks import is_large
from cospike.fitting.preparing.standardising import RawView, prepare
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array

ALIKE_NEIGHBOURS, NEIGHBOUR_ERRORS = 0.15, 2.0
"""Neighbouring samples are alike beyond this autocorrelation, and so many standard errors. It takes two such views."""
GROUPED_NEIGHBOURS = 0.15
"""If a smaller share of all neighbours lie in different groups, the groups already allow for their likeness."""
MOST_STEPS_IN_ORDER, SAMPLES_PER_STEP = 10, 25
"""Before that, so many of the other views' steps are taken out, as the samples may be sorted by their classes."""
SKETCHED_FEATURES = 1000


class _Cut(NamedTuple):
    place: int
    gain: float  # the sum of squares that it explains


def drifting_views(own: Sequence[OwnFactors], groups: Array) -> list[int]:
    """The views whose neighbouring samples are alike, if there are two or more. One alone cannot fake a link.

    Samples that are merely sorted by their class show steps, and are independent between those. Such steps lie at the
    same places in all views, so each view is cut where the others step. Its own steps would take out a slow drift too.
    """
    series = list(map(_series, own))
    steps = min(MOST_STEPS_IN_ORDER, len(groups) // SAMPLES_PER_STEP)
    smooth = []
    for z, found in enumerate(own):
        if found.view.units.kind == "classes":
            continue
        present = found.view.present
        stretches = _stretches(np.hstack(series[:z] + series[z + 1 :]), steps)
        if _is_smooth(series[z][present], stretches[present], groups[present]):
            smooth.append(z)
    return smooth if len(smooth) > 1 else []


def _series(own: OwnFactors) -> Array:
    """The view's factors along the samples, each at its own size. Their squares add up to 1."""
    directions = own.scores if own.scores.size else own.following.vectors[:, :1]
    scores = own.view.unweighted(directions) * np.linalg.norm(own.view.backproject(directions), axis=0)
    return scores / nonzero(np.linalg.norm(scores))


def _is_smooth(series: Array, stretches: Array, groups: Array) -> bool:
    """Whether the series is autocorrelated within its stretches, and from one group to the next."""
    are_independent = np.diff(groups) != 0
    if are_independent.mean() < GROUPED_NEIGHBOURS:
        return False
    parts = np.split(series, np.flatnonzero(np.diff(stretches)) + 1)
    centred = np.vstack([part - part.mean(axis=0) for part in parts])
    before, after = centred[:-1][are_independent], centred[1:][are_independent]
    autocorrelation = np.vdot(before, after) / nonzero(np.linalg.norm(before) * np.linalg.norm(after))
    by_chance = NEIGHBOUR_ERRORS / np.sqrt(max(len(before), 1))
    return bool(autocorrelation > max(ALIKE_NEIGHBOURS, by_chance))


def _stretches(series: Array, count: int) -> Array:
    """For each sample, the number of its stretch among those that binary segmentation finds with so many cuts."""
    parts, cuts = [series], [_best_cut(series)]
    for _ in range(count):
        best = int(np.argmax([cut.gain for cut in cuts]))
        halves = np.split(parts[best], [cuts[best].place])
        parts[best : best + 1], cuts[best : best + 1] = halves, map(_best_cut, halves)
    return np.repeat(np.arange(len(parts)), list(map(len, parts)))


def _best_cut(stretch: Array) -> _Cut:
    if len(stretch) < 2:
        return _Cut(0, -1.0)
    sums = np.cumsum(stretch - stretch.mean(axis=0), axis=0)[:-1]
    before = np.arange(1, len(stretch))
    gains = np.vecdot(sums, sums) * len(stretch) / (before * (len(stretch) - before))
    return _Cut(int(gains.argmax()) + 1, float(gains.max()))


def pvalue_beyond_drift(own: Sequence[OwnFactors], covariates: Array, rng: np.random.Generator) -> float:
    """The p-value of the views' independence, tested in the cosine basis."""
    covariates = _along_cosines(covariates)
    rows = np.arange(len(covariates))
    raw = [RawView("a view", "continuous", _along_cosines(_features(found.view)), rows) for found in own]
    views = [prepare(view, covariates).view for view in raw]
    prepared = Prepared.of(views, [[] for _ in views], SignFlips(rows, rng))
    return link_views(count_factors(prepared), prepared.flips)[1]


def _features(view: WorkingView) -> Array:
    """The standardised view, in which missing cells are filled. A large one gives random sums of its features."""
    if not is_large(view.shape) or view.shape[1] <= SKETCHED_FEATURES:
        return view.dense()
    sketch = np.random.default_rng(0).standard_normal((view.shape[1], SKETCHED_FEATURES))
    return view.unweighted(view.project(view.noise[:, None] * sketch))


def _along_cosines(columns: Array) -> Array:
    """The orthonormal DCT-II along the samples, without the constant."""
    return dct(columns, axis=0, norm="ortho")[1:]
