"""Numbers that stand for a missing cell: a code such as -999, or a zero among values that are all far from it."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from cospike.fitting import constants
from cospike.fitting.numerics.blocks import Table, spaced_rows
from cospike.fitting.recognising.kinds import infer_kind
from cospike.model.spec import Array

FEWEST_BESIDE_CODE = 4
"""A feature needs so many measurements to show that a number lies apart from them."""
LOWEST_VALUES = 0.001
"""The quantile that counts as a view's lowest value."""
COMMON_LEVEL = 0.1
"""A feature has levels if this share of its values repeat the lowest."""
NEGATIVE_CODES = (-9.0, -99.0, -99.9, -888.0, -999.0, -999.9, -9999.0, -99999.0, -999999.0)
POSITIVE_CODES = (9.0, 99.0, 999.0, 9999.0, 99999.0, 999999.0)
CODES = (*NEGATIVE_CODES, *POSITIVE_CODES)
"""What people write for a missing value."""


def find_codes(values: Table, kind: str | None) -> list[float]:
    """The numbers that plainly mean missing in this view. Any whole number from zero up may be a count."""
    if sparse.issparse(values):
        return []
    codes = _codes_among(values, NEGATIVE_CODES)
    values = with_missing(values, codes)
    if (kind or infer_kind(values)) == "counts":
        return codes
    codes += _codes_among(values, POSITIVE_CODES)
    has_stray_zeros = kind in (None, "continuous") and _has_stray_zeros(with_missing(spaced_rows(values), codes))
    return [*codes, 0.0] if has_stray_zeros else codes


def is_among(values: Array, codes: Sequence[float]) -> Array:
    """Which cells hold one of the codes, at the precision of the values."""
    return np.isin(values, np.array(codes, np.result_type(values.dtype, np.float32)))


def with_missing(values: Array, codes: Sequence[float]) -> Array:
    """The values with NaN in place of the codes. They are copied only if they hold any."""
    if not len(codes):
        return values
    is_code = is_among(values, codes)
    return np.where(is_code, np.nan, values) if is_code.any() else values


def is_hardly_measured(code: float | Array) -> bool | Array:
    """-999 is hardly ever a measurement, whereas -9 and 99 often are."""
    return code <= -99


def _codes_among(values: Array, candidates: Sequence[float]) -> list[float]:
    """A code is the lowest or the highest value of its feature, so only such features are searched."""
    lowest, highest = np.fmin.reduce(values, axis=0), np.fmax.reduce(values, axis=0)
    columns = values[:, is_among(lowest, candidates) | is_among(highest, candidates)]
    measured = with_missing(columns, CODES).astype(float)
    is_telling = (~np.isnan(measured)).sum(axis=0) >= FEWEST_BESIDE_CODE
    columns, measured = columns[:, is_telling], measured[:, is_telling]
    far_cells = {code: is_among(columns, [code])[:, _lies_apart(code, measured)].sum() for code in candidates}
    return [code for code, count in far_cells.items() if count and _is_plain(code, count, values)]


def _is_plain(code: float, far_cells: int, values: Array) -> bool:
    """A number that may be measured must lie apart in most cells that hold it, and a short one in more than one."""
    if is_hardly_measured(code):
        return True
    return bool((far_cells > 1 or code > 99) and 2 * far_cells > is_among(values, [code]).sum())


def _lies_apart(code: float, measured: Array) -> Array:
    """For each feature, whether the code lies further from its measurements than they span, or has the other sign."""
    low, high = np.fmin.reduce(measured, axis=0), np.fmax.reduce(measured, axis=0)
    is_far = np.maximum(low - code, code - high) >= high - low
    return is_far | ((code < 0) & (low >= 0))


def _has_stray_zeros(values: Array) -> bool:
    """Whether a minority of zeros lies far below all the view's other values, as missing log intensities are saved.

    The zeros of log1p data are no such case, as some values of the view come close to them. Nor are those of levels,
    such as a dose of 0, 50 or 100, where the lowest level is a common one.
    """
    is_zero, is_positive = values == 0, values > 0
    if (values < 0).any() or not 0 < is_zero.sum() < is_positive.sum():
        return False
    is_telling = is_positive.sum(axis=0) >= FEWEST_BESIDE_CODE
    has_zeros = is_zero[:, is_telling].any(axis=0)
    if not has_zeros.any():
        return False
    others = np.where(is_positive, values, np.nan)[:, is_telling]
    repeats_of_lowest = (others == np.nanmin(others, axis=0)).sum(axis=0) - 1
    has_levels = repeats_of_lowest > COMMON_LEVEL * is_positive[:, is_telling].sum(axis=0)
    lowest = np.nanquantile(others, LOWEST_VALUES)
    typical_spread = np.median(np.nanstd(others[:, has_zeros], axis=0))
    return bool(lowest > constants.FAR_CODE * typical_spread and has_levels[has_zeros].mean() < 0.5)
