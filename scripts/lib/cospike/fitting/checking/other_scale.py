"""Whether new samples are on a grossly other scale than the fitted ones. A shift or a narrow batch is none."""

from collections.abc import Callable
from itertools import permutations

import numpy as np

from cospike.fitting import constants
from cospike.fitting.numerics.guards import nonzero
from cospike.model.spec import Array

BASES = {"2": 2.0, "e": np.e, "10": 10.0}


def scale_fault(values: Array, standardised: Callable[[Array], Array]) -> str | None:
    """What is wrong with the values, as the end of a sentence. `standardised` puts values into the fit's units."""
    deviations = standardised(values)
    if np.isnan(deviations).all():
        return None
    offset, misspread = _misfit(deviations)
    if offset > 1 and (~np.isnan(deviations)).any(axis=0).sum() >= constants.FEWEST_RESCALED_FEATURES:
        misfits = {fault: _misfit(standardised(mended)) for fault, mended in _mended(values).items()}
        fault = min(misfits, key=misfits.__getitem__)
        mended_offset, mended_misspread = misfits[fault]
        most_misspread = min(misspread + np.log(constants.RESCALING_SLACK), -np.log(constants.SMALLER_SCALE))
        if constants.RESCALING_GAIN * mended_offset < offset and mended_misspread < most_misspread:
            return fault
    if np.nanmedian(np.abs(deviations)) > constants.FAR_VALUE:
        return f"most lie over {constants.FAR_VALUE} standard deviations from the fitted means"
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
    deviations = deviations[:, ~np.isnan(deviations).all(axis=0)].clip(-constants.FAR_VALUE, constants.FAR_VALUE)
    if not deviations.size:
        return np.inf, np.inf
    means = np.nanmean(deviations, axis=0)
    free = np.count_nonzero(~np.isnan(deviations)) - len(means)
    variance = np.nansum(np.square(deviations - means)) / free if free else 1.0
    return float(np.mean(means**2)), float(abs(np.log(nonzero(variance))))
