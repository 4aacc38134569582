"""A few numbers for each sample, by which a fit knows it again: fixed random sums of its values."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import KDTree

from cospike.analysis.inputs.dataset import Dataset
from cospike.fitting.numerics.blocks import stored_blocks
from cospike.fitting.preparing.kinds import on_additive_scale
from cospike.fitting.preparing.standardising import RawView
from cospike.fitting.preparing.units import Units
from cospike.model.spec import Array

SUMS = 4
TOLERANCE = 0.01
"""Different samples lie about 1 apart in each sum, and one that was saved with fewer digits far less than this."""
ABSENT = 1e30
"""The sums of a sample that lacks the view."""


def fingerprints_of(dataset: Dataset, units: Sequence[Units]) -> list[Array]:
    """For each view, samples x sums."""
    found = [np.full((len(dataset.samples), SUMS), ABSENT) for _ in units]
    for sums, view, own in zip(found, dataset.views, units):
        if view:
            sums[view.rows] = _sums(view, own)
    return found


def fitted_places(given: list[Array], fitted: list[Array], namesakes: NDArray[np.intp]) -> NDArray[np.intp]:
    """Which fitted sample each given one is, or -1.

    `namesakes` has the fitted sample of the same name, or -1. That one need only agree in the views that are given. Any
    other must agree in all views.
    """
    ours, theirs = np.hstack(given), np.hstack(fitted)
    agrees = (np.abs(ours - theirs[namesakes]) < TOLERANCE) | (ours == ABSENT)
    places = np.where(agrees.all(axis=1), namesakes, -1)
    others = np.flatnonzero(places < 0)
    places[others] = _nearest(ours[others], theirs)
    return places


def rows_seen(given: Array, fitted: Array) -> NDArray[np.intp]:
    """For each given sample, the fitted one that has the same values in this view, or -1."""
    return np.where(given[:, 0] == ABSENT, -1, _nearest(given, fitted))


def is_plainly_new(view: RawView, places: NDArray[np.intp]) -> NDArray[np.bool_]:
    """For each row, whether it repeats no fitted one though it lacks no cell. `places` are those of `rows_seen`."""
    is_complete = True if sparse.issparse(view.values) else ~np.isnan(view.values).any(axis=1)
    return (places < 0) & is_complete


def _nearest(given: Array, fitted: Array) -> NDArray[np.intp]:
    distances, nearest = KDTree(fitted).query(given, p=np.inf, distance_upper_bound=TOLERANCE)
    return np.where(np.isfinite(distances), nearest, -1)


def _sums(view: RawView, units: Units) -> Array:
    spread = np.sqrt(units.counts.rate) if units.counts else units.own_spread
    # Stored sums must stay valid, and NumPy promises a fixed stream only for this generator.
    weights = np.random.RandomState(0).standard_normal((len(spread), SUMS))
    weights /= np.where(spread > 0, spread, np.inf)[:, None] * np.sqrt(len(spread))
    parts = []
    for _, block in stored_blocks(view.values):
        block = on_additive_scale(block, view.kind)
        parts.append((block if sparse.issparse(block) else np.nan_to_num(block, copy=False)) @ weights)
    return np.vstack(parts)
