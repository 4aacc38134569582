"""One view's factors with their errors, and their way back to the view's own units."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.linalg import block_diag

from cospike.fitting.axes.shrinkage import shrunk_beside_background
from cospike.fitting.constants import LEAST_SIGNAL_SHARE
from cospike.fitting.inference.joint_amp import Posterior
from cospike.fitting.inference.loadings import FixedLoadings
from cospike.fitting.inference.scores import ScorePosterior
from cospike.fitting.numerics.guards import nonzero
from cospike.fitting.preparing.working_view import WorkingView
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
