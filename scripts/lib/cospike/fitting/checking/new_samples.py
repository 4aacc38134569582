"""The ways in which new samples are unlike those that were fitted, so that their scores would mean little."""

import numpy as np
from scipy import sparse
from scipy.special import chdtri

from cospike.data.matrices import row_blocks
from cospike.fitting import constants
from cospike.fitting.checking.misfits import Finding, looks_like_proportions
from cospike.fitting.numerics.blocks import BLOCK, SMALL
from cospike.fitting.preparing.kinds import Counts, has_fractions, on_additive_scale
from cospike.fitting.preparing.standardising import RawView
from cospike.fitting.preparing.units import Units, describe_rows
from cospike.model.spec import Array

CODES = np.array([sign * float("9" * digits) for sign in (-1, 1) for digits in range(1, 7)] + [-999.9, -99.9, -888])
"""What people write for a missing value."""


class _Tally:
    """Sums over the new samples' deviations, in whose units the fitted samples have a mean square of 1."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.cells_by_sample, self.capped_by_sample = np.zeros((2, shape[0]))
        self.cells, self.sums, self.squares, self.far = np.zeros((4, shape[1]))
        self.codes, self.steering = [np.empty((0, 2), int)], [np.empty((0, 2), int)]  # the places of such cells

    def add(self, rows: slice, values: Array, deviations: Array, kind: str) -> None:
        """Any whole number may be a count, and its logarithm is never very far out."""
        if kind != "counts":
            is_code = _are_codes(values, deviations)
            deviations[is_code] = np.nan
            steers = np.abs(deviations) > max(constants.STEERING_VALUE, 3 * np.sqrt(values.shape[1]))
            self.codes.append(np.argwhere(is_code) + np.array([rows.start, 0]))
            self.steering.append(np.argwhere(steers) + np.array([rows.start, 0]))
        is_seen, deviations = ~np.isnan(deviations), np.nan_to_num(deviations)
        squares = deviations**2
        self.cells_by_sample[rows] = is_seen.sum(axis=1)
        self.capped_by_sample[rows] = np.minimum(squares, constants.FAR_VALUE**2).sum(axis=1)
        self.cells += is_seen.sum(axis=0)
        self.sums += deviations.sum(axis=0)
        self.squares += squares.sum(axis=0)
        self.far += (squares > constants.FAR_FEATURE**2).sum(axis=0)


def check_new_samples(z: int, raw: RawView, covariates: Array, units: Units) -> Finding | None:
    """The likeliest cause, if any. A dense view is checked whole. Of a large sparse one, evenly spaced samples are."""
    if units.kind in ("binary", "classes") or not raw.values.shape[0]:
        return None
    step = 1 + np.prod(raw.values.shape) // SMALL if sparse.issparse(raw.values) else 1
    values, rows = raw.values[::step], raw.rows[::step]
    values = values.toarray() if sparse.issparse(values) else values
    if units.counts and (found := _check_counts(z, values, rows, units.counts)):
        return found

    tally = _Tally(values.shape)
    for block in row_blocks(values.shape, BLOCK):
        deviations = _deviations(values[block].astype(float), covariates[rows[block]], units)
        tally.add(block, values[block], deviations, units.kind)

    def in_cells(kind: str, cells: Array) -> Finding:
        return Finding(kind, z, np.unique(rows[cells[:, 0]]).tolist(), np.unique(cells[:, 1]).tolist())

    is_mostly_far = (tally.far > 0.75 * tally.cells) & (tally.cells >= constants.FEWEST_FOR_FAR_FEATURE)
    if 0 < is_mostly_far.sum() <= np.count_nonzero(tally.cells) / 3:
        return Finding("far features", z, features=np.flatnonzero(is_mostly_far).tolist())
    if _is_on_another_scale(tally):
        return Finding("other scale", z)
    if len(codes := np.vstack(tally.codes)):
        return in_cells("code", codes)
    if (is_far := tally.capped_by_sample > constants.FAR_SAMPLE**2 * tally.cells_by_sample).any():
        return Finding("far samples", z, rows[is_far].tolist())
    steering = np.vstack(tally.steering)
    return in_cells("far values", steering) if len(steering) else None


def _check_counts(z: int, values: Array, rows: Array, counts: Counts) -> Finding | None:
    if looks_like_proportions(values) or (counts.are_whole and has_fractions(values)):
        return Finding("no counts", z)
    depth = counts.depth(values)
    low, high = np.exp(counts.depth_range)
    is_beyond = (depth > 0) & ((depth < low / constants.DEPTH_MARGIN) | (depth > high * constants.DEPTH_MARGIN))
    return Finding("other depth", z, rows[is_beyond].tolist()) if is_beyond.any() else None


def _deviations(values: Array, covariates: Array, units: Units) -> Array:
    """From the fitted mean, in fitted standard deviations. NaN where a cell is missing, or its feature did not vary."""
    depth, _, basis = describe_rows(values, covariates, units.counts)
    values = units.counts.stabilise(values, depth) if units.counts else on_additive_scale(values, units.kind)
    mean = basis @ units.in_own_features(units.trend.T).T
    return (values - mean) / np.where(units.own_spread > 0, units.own_spread, np.nan)


def _are_codes(values: Array, deviations: Array) -> Array:
    """-999 is hardly ever measured. 99 may be, so it must lie further out."""
    found = np.abs(deviations) > constants.FAR_CODE
    candidates, distances = values[found], np.abs(deviations[found])
    found[found] = np.isin(candidates, CODES) & ((candidates <= -99) | (distances > constants.FAR_VALUE))
    return found


def _is_on_another_scale(tally: _Tally) -> bool:
    """Whether the samples as a whole are too large, or vary too little. The bounds hold even for a single factor."""
    is_seen = tally.cells_by_sample > 0
    count = int(is_seen.sum())
    if not count:
        return False
    typical = np.median(tally.capped_by_sample[is_seen] / tally.cells_by_sample[is_seen])
    if typical > max(chdtri(count, constants.SCALE_LEVEL) / count, constants.LARGER_SCALE):
        return True
    free = (tally.cells - 1).clip(0).sum()
    if count < constants.FEWEST_FOR_FAR_FEATURE or not free:
        return False
    variance = (tally.squares - tally.sums**2 / tally.cells.clip(1)).sum() / free
    return bool(variance < min(chdtri(count - 1, 1 - constants.SCALE_LEVEL) / (count - 1), constants.SMALLER_SCALE))
