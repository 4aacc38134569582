"""The ways in which new samples are unlike those that were fitted, so that their scores would mean little."""

from collections.abc import Callable
from itertools import permutations

import numpy as np
from scipy import sparse
from scipy.special import chdtri

from cospike.data.matrices import row_blocks
from cospike.fitting import constants
from cospike.fitting.checking.misfits import Finding, looks_like_proportions
from cospike.fitting.numerics.algebra import nonzero
from cospike.fitting.numerics.blocks import BLOCK, SMALL, Table, row_spacing, spaced_rows
from cospike.fitting.preparing.kinds import Counts, has_fractions, on_additive_scale
from cospike.fitting.preparing.standardising import RawView
from cospike.fitting.preparing.units import Units, describe_rows
from cospike.fitting.recognising.codes import CODES, is_among, is_hardly_measured
from cospike.model.spec import Array

LARGER_SCALE, SMALLER_SCALE = 3.0, 0.1
"""The largest mean square of a batch, and its least variance. Held-out samples of real studies stay within them."""
SCALE_LEVEL = 1e-4
"""A small batch gets wider bounds, which it would pass with this probability even if it had only one factor."""
FAR_SAMPLE = 5
"""A sample with this root mean square is named."""
FAR_FEATURE, FEWEST_FOR_FAR_FEATURE = 5, 4
"""So is a feature that lies this far out in most of at least so many samples, as one in another unit does."""
FAR_VALUE = 10
"""No cell counts for more in a sample's size, as skewed features have such values."""
STEERING_VALUE = 30
"""One cell this far out is named, if it also outweighs all the sample's other cells ninefold."""
FEWEST_RESCALED_FEATURES, RESCALING_GAIN = 5, 4.0
"""Another logarithm explains new samples if it brings the means of at least so many features so many times closer, in
the mean square. With fewer features, a batch that is merely shifted could come as close by chance."""
RESCALING_SLACK = 1.4
"""It may take their variance further from the fitted one by this factor. A shift that is mistaken for the nearest other
base, e for 2, would take it by a factor of 2."""
DEPTH_MARGIN = 1.25
"""Depths may pass the range of the trend in depth by this factor."""


# Whether new samples are on a grossly other scale than the fitted ones. A shift or a narrow batch is none.

BASES = {"2": 2.0, "e": np.e, "10": 10.0}


def scale_fault(values: Array, standardised: Callable[[Array], Array]) -> str | None:
    """What is wrong with the values, as the end of a sentence. `standardised` puts values into the fit's units."""
    deviations = standardised(values)
    if np.isnan(deviations).all():
        return None
    offset, misspread = _misfit(deviations)
    if offset > 1 and (~np.isnan(deviations)).any(axis=0).sum() >= FEWEST_RESCALED_FEATURES:
        misfits = {fault: _misfit(standardised(mended)) for fault, mended in _mended(values).items()}
        fault = min(misfits, key=misfits.__getitem__)
        mended_offset, mended_misspread = misfits[fault]
        most_misspread = min(misspread + np.log(RESCALING_SLACK), -np.log(SMALLER_SCALE))
        if RESCALING_GAIN * mended_offset < offset and mended_misspread < most_misspread:
            return fault
    if np.nanmedian(np.abs(deviations)) > FAR_VALUE:
        return f"most lie over {FAR_VALUE} standard deviations from the fitted means"
    return None


def _mended(values: Array) -> dict[str, Array]:
    """For each slip with a logarithm, the values as they would be without it."""
    mended = {
        f"they seem to be logarithms to the base {given}, where the fit had {fitted}": (
            values * np.log(BASES[given]) / np.log(BASES[fitted])
        )
        for given, fitted in permutations(BASES, 2)
    }
    logarithms = np.log(np.where(values > 0, values, np.nan))
    for name, base in BASES.items():
        if not (values < 0).any() and (values > 0).any():
            mended[f"they seem to lack the logarithm to the base {name}"] = logarithms / np.log(base)
        mended[f"they seem to be logarithms to the base {name}, where the fit had none"] = base ** values.clip(max=30)
    return mended


def _misfit(deviations: Array) -> tuple[float, float]:
    """The mean square of the features' means, and how far their variance is from 1 in the logarithm."""
    deviations = deviations[:, ~np.isnan(deviations).all(axis=0)].clip(-FAR_VALUE, FAR_VALUE)
    if not deviations.size:
        return np.inf, np.inf
    means = np.nanmean(deviations, axis=0)
    free = np.count_nonzero(~np.isnan(deviations)) - len(means)
    variance = np.nansum(np.square(deviations - means)) / free if free else 1.0
    return float(np.mean(means**2)), float(abs(np.log(nonzero(variance))))


class _Tally:
    """Sums over the new samples' deviations, in whose units the fitted samples have a mean square of 1."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.cells_by_sample, self.capped_by_sample = np.zeros((2, shape[0]))
        self.cells, self.sums, self.squares, self.far = np.zeros((4, shape[1]))
        self.steering = [np.empty((0, 2), int)]  # the places of such cells

    def add(self, rows: slice, deviations: Array, kind: str) -> None:
        """The logarithm of a count is never very far out."""
        if kind != "counts":
            steers = np.abs(deviations) > max(STEERING_VALUE, 3 * np.sqrt(deviations.shape[1]))
            self.steering.append(np.argwhere(steers) + np.array([rows.start, 0]))
        is_seen, deviations = ~np.isnan(deviations), np.nan_to_num(deviations)
        squares = deviations**2
        self.cells_by_sample[rows] = is_seen.sum(axis=1)
        self.capped_by_sample[rows] = np.minimum(squares, FAR_VALUE**2).sum(axis=1)
        self.cells += is_seen.sum(axis=0)
        self.sums += deviations.sum(axis=0)
        self.squares += squares.sum(axis=0)
        self.far += (squares > FAR_FEATURE**2).sum(axis=0)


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
        tally.add(block, deviations, units.kind)

    is_mostly_far = (tally.far > 0.75 * tally.cells) & (tally.cells >= FEWEST_FOR_FAR_FEATURE)
    if 0 < is_mostly_far.sum() <= np.count_nonzero(tally.cells) / 3:
        return Finding("far features", z, features=np.flatnonzero(is_mostly_far).tolist())
    if _is_on_another_scale(tally):
        return Finding("other scale", z)
    if (is_far := tally.capped_by_sample > FAR_SAMPLE**2 * tally.cells_by_sample).any():
        return Finding("far samples", z, rows[is_far].tolist())
    samples, features = np.vstack(tally.steering).T
    if len(samples):
        return Finding("far values", z, np.unique(rows[samples]).tolist(), np.unique(features).tolist())
    return None


def gross_fault(raw: RawView, covariates: Array, units: Units) -> str | None:
    """Why the view's new values cannot be scored at all, as the end of a sentence."""
    if units.kind in ("binary", "classes") or not raw.values.shape[0]:
        return None
    values, terms = spaced_rows(raw.values), covariates[raw.rows[:: row_spacing(raw.values.shape)]]
    if units.counts:
        are_fractions = units.counts.are_whole and has_fractions(values)
        return "they are proportions or transformed, where the fit had whole counts" if are_fractions else None
    return scale_fault(values, lambda mended: _deviations(mended, terms, units))


def new_codes(values: Table, units: Units) -> list[float]:
    """The numbers that plainly mean missing, as they lie far from the fitted values or have no place in the kind."""
    if sparse.issparse(values) or units.kind == "classes":
        return []
    is_candidate = is_among(values, CODES)
    cells, features = values[is_candidate].astype(float), np.nonzero(is_candidate)[1]
    means = units.in_own_features(units.centre[:, None])[:, 0]
    spreads = np.where(units.own_spread > 0, units.own_spread, np.nan)
    if units.kind == "continuous":
        distances = np.abs(cells - means[features]) / spreads[features]
        is_far = distances > np.where(is_hardly_measured(cells), constants.FAR_CODE, FAR_VALUE)
    else:
        is_far = (cells < 0) | (units.kind == "binary")
    codes = [code for code in CODES if is_among(cells[is_far], [code]).sum() > is_among(cells[~is_far], [code]).sum()]
    are_far_from_zero = (means > FAR_FEATURE * spreads)[units.own_spread > 0]
    has_stray_zeros = units.kind == "continuous" and are_far_from_zero.mean() > 1 - constants.STRAY_FEATURES
    return [*codes, 0.0] if has_stray_zeros and (values == 0).any() else codes


def _check_counts(z: int, values: Array, rows: Array, counts: Counts) -> Finding | None:
    if looks_like_proportions(values):
        return Finding("no counts", z)
    depth = counts.depth(values)
    low, high = np.exp(counts.depth_range)
    is_beyond = (depth > 0) & ((depth < low / DEPTH_MARGIN) | (depth > high * DEPTH_MARGIN))
    return Finding("other depth", z, rows[is_beyond].tolist()) if is_beyond.any() else None


def _deviations(values: Array, covariates: Array, units: Units) -> Array:
    """From the fitted mean, in fitted standard deviations. NaN where a cell is missing, or its feature did not vary."""
    depth, _, basis = describe_rows(values, covariates, units.counts)
    values = units.counts.stabilise(values, depth) if units.counts else on_additive_scale(values, units.kind)
    mean = basis @ units.in_own_features(units.trend.T).T
    return (values - mean) / np.where(units.own_spread > 0, units.own_spread, np.nan)


def _is_on_another_scale(tally: _Tally) -> bool:
    """Whether the samples as a whole are too large, or vary too little. The bounds hold even for a single factor."""
    is_seen = tally.cells_by_sample > 0
    count = int(is_seen.sum())
    if not count:
        return False
    typical = np.median(tally.capped_by_sample[is_seen] / tally.cells_by_sample[is_seen])
    if typical > max(chdtri(count, SCALE_LEVEL) / count, LARGER_SCALE):
        return True
    free = (tally.cells - 1).clip(0).sum()
    if count < FEWEST_FOR_FAR_FEATURE or not free:
        return False
    variance = (tally.squares - tally.sums**2 / tally.cells.clip(1)).sum() / free
    return bool(variance < min(chdtri(count - 1, 1 - SCALE_LEVEL) / (count - 1), SMALLER_SCALE))
