"""The loadings that are reported for a view with a background.

The model gives every feature an error of one size, in units of the noise that all factors leave. To a component,
though, the background is noise as well, and some features have far more of it than others. So the loadings are shrunk
anew, each by its own error, under the law that chose their axes: Laplace's in standardised units, or else Gauss's.
"""

import numpy as np
from scipy.special import expit, log_ndtr

from cospike.fitting.constants import LEAST_SIGNAL_SHARE
from cospike.fitting.inference.loadings import FixedLoadings
from cospike.fitting.numerics.guards import nonzero
from cospike.fitting.preparing.working_view import WorkingView
from cospike.fitting.rotation.objective import look_gaussian
from cospike.model.spec import Array


def shrunk_beside_background(view: WorkingView, W: FixedLoadings) -> tuple[Array, Array]:
    """The posterior means and variances, in units of the noise. The background keeps those that it has."""
    means, variances = W.mean.copy(), W.variances.clip(0)
    components, background = np.s_[:, : W.components], np.s_[:, W.components :]
    if not W.components:
        return means, variances
    earlier_shrinkage = np.square(means[components]).mean(axis=0) / W.second_moment.diagonal()[: W.components]
    noise_variances = 1 + np.square(means[background]).sum(axis=1)
    seen_shares = view.cells_by_feature / view.present.sum()
    estimates = means[components] / earlier_shrinkage
    errors = (noise_variances / seen_shares)[:, None] * variances[components] / earlier_shrinkage

    posterior, unit = (gaussian_posterior, 1) if look_gaussian(estimates) else (laplace_posterior, view.noise[:, None])
    estimates, errors = unit * estimates, nonzero(unit**2 * errors)
    powers = np.square(estimates).mean(axis=0)
    prior_variances = np.maximum(powers - errors.mean(axis=0), LEAST_SIGNAL_SHARE * powers)
    new_means, new_variances = posterior(estimates, errors, prior_variances)
    means[components], variances[components] = new_means / unit, new_variances / unit**2
    return means, variances


def gaussian_posterior(estimates: Array, errors: Array, prior_variances: Array) -> tuple[Array, Array]:
    """The means and variances of the true values, given estimates whose `errors` are Gaussian of these variances."""
    shrinkage = prior_variances / (prior_variances + errors)
    return shrinkage * estimates, shrinkage * errors


def laplace_posterior(estimates: Array, errors: Array, prior_variances: Array) -> tuple[Array, Array]:
    """The same under Laplace's law. The posterior is a Gaussian on either side of zero (Pericchi and Smith, 1992)."""
    deviations = np.sqrt(errors)
    x, pull = estimates / deviations, deviations * np.sqrt(2 / prior_variances)
    log_positive, log_negative = log_ndtr(x - pull) - pull * x, log_ndtr(-x - pull) + pull * x
    mean_sign = 2 * expit(log_positive - log_negative) - 1
    log_density_at_zero = -(x**2 + pull**2 + np.log(2 * np.pi)) / 2 - np.logaddexp(log_positive, log_negative)
    variances = 1 + pull**2 * (1 - mean_sign**2) - 2 * pull * np.exp(log_density_at_zero)
    return deviations * (x - pull * mean_sign), errors * variances.clip(0)
