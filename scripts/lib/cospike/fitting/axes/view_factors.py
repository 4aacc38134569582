"""One view's factors with their errors, and their way back to the view's own units."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.linalg import block_diag
from scipy.special import expit, log_ndtr

from cospike.fitting.constants import LEAST_SIGNAL_SHARE
from cospike.fitting.inference.joint_amp import Posterior
from cospike.fitting.inference.loadings import FixedLoadings
from cospike.fitting.inference.scores import ScorePosterior
from cospike.fitting.numerics.algebra import nonzero
from cospike.fitting.preparing.working_view import WorkingView
from cospike.fitting.rotation.objective import look_gaussian
from cospike.model.spec import Array


@dataclass(frozen=True)
class FactorEstimate:
    """The scores or the loadings of one view's factors."""

    mean: Array
    variance: Array
    mixing: Array  # factors x factors: the share of a row's factor that is really each column's; the rest is noise

    @property
    def power(self) -> Array:
        return self.mean**2 + self.variance

    @property
    def accuracy(self) -> Array:
        """The expected squared cosine with the truth, of which noise takes one part and the other factors another."""
        return np.square(self.mean).sum(axis=0) / nonzero(self.power.sum(axis=0)) * self.mixing.diagonal()

    def with_design_effects(self, effects: Array) -> Self:
        """The estimate if the errors of the first factors have so many times the variance that was allowed for."""
        first = slice(len(effects))
        error_to_signal = self.variance.sum(axis=0) / nonzero(np.square(self.mean).sum(axis=0))
        signal_shares = 1 - (effects - 1) * error_to_signal[first]
        mixing = self.mixing.copy()
        mixing[first] *= signal_shares.clip(LEAST_SIGNAL_SHARE)[:, None]
        return replace(self, mixing=mixing)

    @property
    def std(self) -> Array:
        from_others = self.mixing - np.diag(self.mixing.diagonal())
        from_background = (1 - self.mixing.sum(axis=1)).clip(0) * np.square(self.mean).mean(axis=0)
        return np.sqrt(self.variance + self.mean**2 @ from_others.T + from_background)


@dataclass(frozen=True)
class ViewFactors:
    """The fitted features are the view's own, unless they were whitened. Loadings are in units of the noise."""

    scores: FactorEstimate
    fitted_loadings: FactorEstimate  # of the fitted features that vary
    fitted_noise: Array  # of all fitted features, and zero for those that do not vary
    loadings: FactorEstimate  # as they are reported, for the view's own features
    noise: Array
    spread: Array
    fields: Array  # samples x factors: AMP's, for a sample of weight 1

    @classmethod
    def of(
        cls, view: WorkingView, posterior: Posterior, V: ScorePosterior, z: int, shares: Array, certainties: Array
    ) -> Self:
        """The mixing `shares` and the `certainties` are those of the components, which are the view's first factors."""
        W, block, units = posterior.loadings[z], posterior.blocks[z], view.units
        of_background = np.eye(W.mean.shape[1] - len(shares))
        of_scores, of_loadings = (block_diag(certain[:, None] * shares, of_background) for certain in certainties.T)
        scores = FactorEstimate(V.mean[:, block], V.variances[:, block].clip(0), of_scores)
        fitted = FactorEstimate(W.mean, W.variances.clip(0), of_loadings)
        fitted_noise = np.zeros(len(units.spread))
        fitted_noise[units.kept] = units.spread[units.kept] * view.noise
        fields = posterior.fields[:, block] / nonzero(view.weights)[:, None]
        if not units.whitening:
            reported = fitted
            if isinstance(W, FixedLoadings):
                reported = FactorEstimate(*shrunk_beside_background(view, W), of_loadings)
            return cls(scores, fitted, fitted_noise, reported, fitted_noise, units.own_spread, fields)
        noise = units.whitening.noise
        coloured = units.whitening.colour(_scaled(W.mean, fitted_noise))[noise > 0] / noise[noise > 0, None]
        return cls(scores, fitted, fitted_noise, _without_shrinkage(coloured, fitted), noise, units.own_spread, fields)

    def with_design_effects(self, effects: Array) -> Self:
        return replace(self, loadings=self.loadings.with_design_effects(effects))

    @property
    def explained_variance(self) -> Array:
        """The share of the view's variance that each factor explains, with every feature standardised."""
        varies = self.noise > 0
        return (self.noise[varies] / self.spread[varies]) ** 2 @ self.loadings.power / varies.sum()

    def in_own_units(self, loadings: Array) -> Array:
        return _scaled(loadings, self.noise)

    def in_fitted_units(self, loadings: Array) -> Array:
        return _scaled(loadings, self.fitted_noise)


def _scaled(loadings: Array, noise: Array) -> Array:
    """From units of the noise to those of the features, with zeros for the features that do not vary."""
    scaled = np.zeros((len(noise), loadings.shape[1]))
    scaled[noise > 0] = loadings * noise[noise > 0, None]
    return scaled


def _without_shrinkage(coloured: Array, whitened: FactorEstimate) -> FactorEstimate:
    """The estimate of a view's own loadings, from the whitened posterior means with their colour restored.

    Those are a (w + e), where a is their shrinkage. In units of the noise, the error e has the same variance for
    each feature, whitened or not. So each factor's loadings are shrunk anew, by their own ratio of signal to error.
    """
    shrinkage = nonzero(np.square(whitened.mean).sum(axis=0) / nonzero(whitened.power.sum(axis=0)))
    error = whitened.variance.mean(axis=0) * shrinkage
    signal_share = (1 - error / nonzero(np.square(coloured).mean(axis=0))).clip(LEAST_SIGNAL_SHARE)
    variance = np.broadcast_to(error * signal_share / shrinkage**2, coloured.shape)
    return FactorEstimate(coloured * signal_share / shrinkage, variance, whitened.mixing)


# The loadings that are reported for a view with a background.
#
# The model gives every feature an error of one size, in units of the noise that all factors leave. To a component,
# though, the background is noise as well, and some features have far more of it than others. So the loadings are shrunk
# anew, each by its own error, under the law that chose their axes: Laplace's in standardised units, or else Gauss's.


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
