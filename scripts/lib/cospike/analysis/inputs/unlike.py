"""How new samples differ from the fitted ones, in words."""

from collections.abc import Iterator, Sequence

import numpy as np

from cospike.analysis.findings import MOST_NAMED, some_of
from cospike.analysis.inputs.dataset import Dataset
from cospike.analysis.inputs.design import Covariate, design_matrix
from cospike.errors import InputError
from cospike.fitting.checking.new_samples import check_new_samples, gross_fault
from cospike.fitting.preparing.units import Units

DIFFERENCES = {
    "other scale": "As a whole, the new samples of {view} lie far from the fitted ones, or vary much less. They were "
    "scored as they are, which is right only if they have the same units and normalisation.",
    "far samples": "In {view}, the samples {samples} lie far from all fitted ones, so their scores mean little. "
    "Check their units.",
    "far features": "In {view}, the features {features} lie far from their fitted values, which distorts the scores. "
    "Check their units.",
    "far values": "In {view}, the samples {samples} have values in {features} that lie so far from the fitted ones "
    "that they steer the scores. Check those values.",
    "no counts": "The new values of {view} are proportions or transformed, but the fit had counts. Give raw counts.",
    "other depth": "In {view}, the samples {samples} have a depth beyond what the fit can correct for, which may "
    "shift their scores. Check that they are raw counts, or fit again with such samples.",
}
"""For each kind of finding in `check_new_samples`."""
COVARIATE_MARGIN = 2
"""A covariate is far out if it lies so many times as far from its mean as the fitted values reach."""


def refuse_other_scale(new: Dataset, units: Sequence[Units], covariates: list[Covariate]) -> None:
    terms = design_matrix(covariates, new.covariates)
    for view, own in zip(new.views, units):
        if view and (fault := gross_fault(view, terms, own)):
            raise InputError(
                f"the new values of {view.label} are on another scale than the fitted ones: {fault}. Give them in the "
                "fitted units. To score them as they are, give --no-check-scale (in Python, check_scale=False)"
            )


def differences(new: Dataset, units: Sequence[Units], covariates: list[Covariate]) -> list[str]:
    """A sentence for each difference."""
    terms = design_matrix(covariates, new.covariates)
    told = list(_far_covariates(new, covariates))
    for z, view in enumerate(new.views):
        if view and (found := check_new_samples(z, view, terms, units[z])):
            names, columns = new.features[z], np.asarray(found.features, int)
            samples = new.samples[np.asarray(found.samples if len(found.samples) else view.rows)]
            words = {
                "view": view.label,
                "samples": some_of(samples.tolist(), MOST_NAMED),
                "features": some_of((columns if names is None else names[columns]).tolist(), MOST_NAMED),
            }
            told.append(DIFFERENCES[found.kind].format(**words))
    return told


def _far_covariates(new: Dataset, covariates: list[Covariate]) -> Iterator[str]:
    for covariate in covariates:
        if covariate.levels is None:
            distances = np.abs(covariate.encode(new.covariates[covariate.name])[:, 0])
            if (is_far := distances > COVARIATE_MARGIN * covariate.reach).any():
                fitted = f"{covariate.centre[0]:.3g} \u00b1 {covariate.scale:.2g}"
                samples = some_of(new.samples[is_far].tolist(), MOST_NAMED)
                yield (
                    f"The covariate {covariate.name!r} lies far outside its fitted range, {fitted}, in the samples "
                    f"{samples}, which distorts their scores. Check its unit."
                )
