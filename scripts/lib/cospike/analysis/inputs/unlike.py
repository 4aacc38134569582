"""How new samples differ from the fitted ones, in words."""

from collections.abc import Iterator, Sequence

import numpy as np

from cospike.analysis.findings import MOST_NAMED, some_of
from cospike.analysis.inputs.dataset import Dataset
from cospike.analysis.inputs.design import Covariate, design_matrix
from cospike.fitting.checking.new_samples import check_new_samples
from cospike.fitting.preparing.units import Units
from cospike.model.spec import Array

DIFFERENCES = {
    "other scale": "The new samples of {view} are on another scale than the fitted ones, which distorts the scores of "
    "{samples}. Give them in the same units, with the same logarithm and normalisation.",
    "far samples": "In {view}, the samples {samples} lie far from all fitted ones, so their scores mean little. "
    "Check their units.",
    "far features": "In {view}, the features {features} lie far from their fitted values, which distorts the scores. "
    "Check their units.",
    "far values": "In {view}, the samples {samples} have values in {features} that lie so far from the fitted ones "
    "that they steer the scores. Check those values.",
    "code": "In {view}, the samples {samples} have a code such as -999 in {features}, which was scored as a value. "
    "If it means missing, {mark_missing}.",
    "no counts": "The new values of {view} are proportions or transformed, but the fit had counts. Give raw counts.",
    "other depth": "In {view}, the samples {samples} have a depth beyond what the fit can correct for, which may "
    "shift their scores. Check that they are raw counts, or fit again with such samples.",
}
"""For each kind of finding in `check_new_samples`."""
COVARIATE_MARGIN = 0.5
"""A covariate is far out if it passes its fitted range by this share of that range."""


def differences(
    new: Dataset, units: Sequence[Units], covariates: list[Covariate], fitted_values: list[Array], mark_missing: str
) -> list[str]:
    """A sentence for each difference."""
    terms = design_matrix(covariates, new.covariates)
    told = list(_far_covariates(new, covariates, fitted_values))
    for z, view in enumerate(new.views):
        if view and (found := check_new_samples(z, view, terms, units[z])):
            names, columns = new.features[z], np.asarray(found.features, int)
            samples = new.samples[np.asarray(found.samples if len(found.samples) else view.rows)]
            words = {
                "view": view.label,
                "samples": some_of(samples.tolist(), MOST_NAMED),
                "features": some_of((columns if names is None else names[columns]).tolist(), MOST_NAMED),
            }
            told.append(DIFFERENCES[found.kind].format(**words, mark_missing=mark_missing))
    return told


def _far_covariates(new: Dataset, covariates: list[Covariate], fitted_values: list[Array]) -> Iterator[str]:
    for covariate, fitted in zip(covariates, fitted_values):
        if covariate.levels is None:
            values, margin = covariate.plain(new.covariates[covariate.name]), COVARIATE_MARGIN * np.ptp(fitted)
            is_far = (values < fitted.min() - margin) | (values > fitted.max() + margin)
            if is_far.any():
                samples = some_of(new.samples[is_far].tolist(), MOST_NAMED)
                yield (
                    f"The covariate {covariate.name!r} lies far outside its fitted range, {fitted.min():g} to "
                    f"{fitted.max():g}, in the samples {samples}, which distorts their scores. Check its unit."
                )
