"""The mean of a new sample's counts, at whatever depth it was sequenced.

A fit learns from its samples how each feature's mean depends on depth. That trend holds their noise, and any biology
that went with their depth, so it does not carry over to a study that was simply sequenced deeper. New samples get only
the part that counting itself causes: the logarithm of a noisy count is lower on average. For negative binomial counts
that part is known.
"""

from dataclasses import replace

import numpy as np

from cospike.fitting.constants import NEW_DEPTH_REACH, NEW_DEPTH_TERMS
from cospike.fitting.preparing.kinds import Counts
from cospike.fitting.preparing.units import Units
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array

LOG_STEP = 0.5
"""Of the integral in `expected_stabilised`. The trapezoid rule is then exact to five digits."""


def units_for_new_samples(view: WorkingView) -> Units:
    """The view's units, with the theory's trend in depth. Over the fitted samples, each feature keeps its mean."""
    units, fitted = view.units, view.units.counts
    if not fitted:
        return units
    low, high = fitted.depth_range
    reach = np.log(NEW_DEPTH_REACH)
    counts = replace(fitted, depth_range=(low - reach, high + reach), terms=NEW_DEPTH_TERMS)
    depths = np.exp(np.linspace(*counts.depth_range, 2 * NEW_DEPTH_TERMS))
    theory = np.linalg.lstsq(counts.basis(depths), np.array([expected_stabilised(counts, one) for one in depths]))[0]

    # What the fitted trend has beyond the theory goes to the constant and the covariates, by weighted least squares.
    basis, root_weights = view.basis[view.present], np.sqrt(view.depth_weights[view.present, None])
    constant_and_covariates = np.delete(basis, np.s_[1 : fitted.terms], axis=1)
    regress = np.linalg.pinv(root_weights * constant_and_covariates, rcond=1e-6) * root_weights.T
    rest = regress @ basis @ units.trend - regress @ counts.basis(view.depth[view.present]) @ theory
    theory[0] += rest[0]
    return replace(units, counts=counts, trend=np.vstack([theory, rest[1:]]))


def expected_stabilised(counts: Counts, depth: float) -> Array:
    """E log(1 + X / (depth * knee)) for each feature, where X is negative binomial with the mean depth * rate.

    As log(1 + y) is the integral of exp(-t) (1 - exp(-t y)) / t over t > 0, only X's generating function is needed.
    """
    total = np.zeros(len(counts.rate))
    for t in np.exp(np.arange(-16, 3.5, LOG_STEP)):
        thinned_mean = -depth * counts.rate * np.expm1(-t / (depth * counts.knee))
        total -= np.exp(-t) * np.expm1(-np.log1p(counts.dispersion * thinned_mean) / counts.dispersion)
    return LOG_STEP * total
