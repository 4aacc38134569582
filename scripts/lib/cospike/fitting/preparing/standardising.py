"""From a view's raw values to its working view."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cospike.errors import InputError
from cospike.fitting.numerics.blocks import Table, is_large, stored_blocks
from cospike.fitting.preparing.kinds import Counts, on_additive_scale
from cospike.fitting.preparing.units import Units, describe_rows, learn_units
from cospike.fitting.preparing.whitening import Whitening
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array

OUTLIER_ENERGY = 100.0
"""An outlier's mean square exceeds the median sample's by this factor, so its values do by a factor of 10."""
OUTLIER_SHARE_OF_ENERGY = 0.01
"""A sample with less of the view's sum of squares cannot swamp it, however large it is."""
SAMPLES_PER_OUTLIER = 20
"""If more than one in so many samples is that large, they are a part of the study and no mistake."""


class RawView(NamedTuple):
    """A view as the user measured it."""

    label: str  # what messages call it
    kind: str
    values: Table  # samples x features, which is never written to
    rows: NDArray[np.intp]  # the place of each row among all samples
    left_out: Sequence[int] = ()  # the features that are to have no part in the fit


def outcomes_among(kinds: Sequence[str], feature_counts: Sequence[int]) -> list[int]:
    """The views that are classes or one number. If all are, the numbers count as measurements."""
    found = [z for z, (kind, count) in enumerate(zip(kinds, feature_counts)) if kind == "classes" or count == 1]
    return found if len(found) < len(kinds) else [z for z in found if kinds[z] == "classes"]


class PreparedView(NamedTuple):
    view: WorkingView
    outliers: list[int]  # the samples that were left out of it


def prepare(raw: RawView, covariates: Array, whitening: Whitening | None = None) -> PreparedView:
    """The view in the units that its own values give, without its outliers. `covariates` has a row for every sample."""
    values, rows = on_additive_scale(raw.values, raw.kind), raw.rows
    whitening = Whitening.of_classes(values) if raw.kind == "classes" else whitening
    values = whitening.whiten(values) if whitening else values
    outliers: list[int] = []
    while True:  # an outlier can hide a lesser one
        view = _in_learnt_units(raw._replace(values=values, rows=rows), covariates)
        if not view.shape[1]:
            beyond = ", beyond what the covariates explain" if covariates.size else ""
            raise InputError(f"{raw.label}: no feature varies over at least 3 samples{beyond}")
        found = _outlying_samples(view)
        if not len(found) or len(outliers) > len(covariates) // SAMPLES_PER_OUTLIER:
            return PreparedView(replace(view, units=replace(view.units, whitening=whitening)), outliers)
        outliers += found.tolist()
        stays = ~np.isin(rows, found)
        values, rows = values[stays], rows[stays]


def standardise(values: Table, rows: NDArray[np.intp], covariates: Array, units: Units) -> WorkingView:
    """The working view of values on the additive scale, in units that are known."""
    samples, features = len(covariates), int(units.kept.sum())
    described = describe_rows(values, covariates[rows], units.counts)
    depth, weights, basis = (_among_all_samples(part, rows, samples) for part in described)
    if sparse.issparse(values) and is_large((samples, features)):
        entries, mask = _sparse_entries(values, rows, depth, units), None
        offset = units.trend[:, units.kept] / units.spread[units.kept]
    else:
        entries, mask, is_empty = _dense_entries(values, rows, depth, basis, units)
        offset = None
        weights[is_empty] = 0
    present = weights > 0
    basis[~present] = 0
    if mask is None:
        by_feature, by_sample = np.full(features, present.sum()), present * features
    else:
        mask[~present] = False
        by_feature, by_sample = mask.sum(axis=0), mask.sum(axis=1)
    noise = np.ones(features)
    return WorkingView(units, entries, offset, mask, basis, depth, weights, by_feature, by_sample, weights, noise)


def _in_learnt_units(raw: RawView, covariates: Array) -> WorkingView:
    """Counts take two passes, as the first tells how their noise falls with depth."""

    def standardised(counts: Counts | None) -> WorkingView:
        units = learn_units(raw.values, covariates[raw.rows], raw.kind, counts)
        units.spread[list(raw.left_out)] = 0
        return standardise(raw.values, raw.rows, covariates, units)

    counts = Counts.learn(raw.values) if raw.kind == "counts" else None
    view = standardised(counts)
    if not (counts and view.shape[1]):
        return view
    energy = view.row_squares()[view.present] / (view.weights * view.cells_by_sample)[view.present]
    counts = counts.with_noise_of(energy, view.depth[view.present])
    del view
    return standardised(counts)


def _dense_entries(
    values: Table, rows: NDArray[np.intp], depth: Array, basis: Array, units: Units
) -> tuple[Array, Array | None, Array]:
    """The standardised entries, the mask of the cells that were seen, and which samples have no cell at all."""
    shape = (len(depth), int(units.kept.sum()))
    kept = slice(None) if units.kept.all() else units.kept
    entries = np.zeros(shape, np.float32 if is_large(shape) else np.float64)
    mask, is_empty = None, np.zeros(len(depth), bool)
    for part, block in stored_blocks(values):
        places = rows[part]
        block = block.toarray() if sparse.issparse(block) else block
        block = units.counts.stabilise(block, depth[places]) if units.counts else block
        block = (block[:, kept] - basis[places] @ units.trend[:, kept]) / units.spread[kept]
        missing = np.isnan(block)
        if missing.any():
            block[missing] = 0
            is_empty[places] = missing.all(axis=1)
            if missing[~is_empty[places]].any():
                mask = np.ones(shape, bool) if mask is None else mask
                mask[places] = ~missing
        entries[places] = block
    return entries, mask, is_empty


def _sparse_entries(values: Table, rows: NDArray[np.intp], depth: Array, units: Units) -> Table:
    """The entries divided by their spread. They are not centred, so zeros stay zeros."""
    kept = np.flatnonzero(units.kept)
    order = np.argsort(rows)
    ordered = values if (np.diff(rows) > 0).all() else values[order]
    scale = sparse.diags_array(1 / units.spread[kept])
    parts = []
    for part, block in stored_blocks(ordered):
        block = units.counts.stabilise(block, depth[rows[order][part]]) if units.counts else block
        parts.append((block[:, kept] @ scale).astype(np.float32))
    stacked = sparse.vstack(parts, format="csr")
    lengths = _among_all_samples(np.diff(stacked.indptr), rows[order], len(depth))
    starts = np.concatenate([[0], np.cumsum(lengths)]).astype(stacked.indptr.dtype)
    entries = sparse.csr_array((stacked.data, stacked.indices, starts), (len(depth), len(kept)))
    entries.sum_duplicates()  # or SciPy would sort the entries later, once they are read-only
    return entries


def _among_all_samples(values: Array, rows: NDArray[np.intp], samples: int) -> Array:
    placed = np.zeros((samples, *values.shape[1:]), values.dtype)
    placed[rows] = values
    return placed


def _outlying_samples(view: WorkingView) -> NDArray[np.intp]:
    """The few samples of a continuous view that are so large that they would swamp each feature's mean and spread."""
    if view.units.kind not in ("continuous", "intensities") or view.shape[1] < 3:
        return np.empty(0, int)
    energies = view.row_squares() / view.cells_by_sample.clip(1)
    typical = np.median(energies[view.present])
    is_outlier = (energies > OUTLIER_ENERGY * typical) & (energies > OUTLIER_SHARE_OF_ENERGY * energies.sum())
    are_few = typical > 0 and is_outlier.sum() <= max(1, view.present.sum() // SAMPLES_PER_OUTLIER)
    return np.flatnonzero(is_outlier & are_few)
