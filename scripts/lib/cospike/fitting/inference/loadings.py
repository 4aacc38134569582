"""The posterior of one view's loadings W, under each prior. Each update also learns the prior anew."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from cospike.fitting.numerics.algebra import inverse_root, posterior_covariance, times
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.priors.gauss_bernoulli import GaussBernoulli
from cospike.model.spec import Array

FIRST_NONZERO_SHARE = 0.3
"""The sparse prior starts from this share of non-zero loadings, from which it can move either way."""


@dataclass(frozen=True)
class GaussianLoadings:
    """Each feature's loadings are drawn from one Gaussian, whose covariance is learnt."""

    mean: Array  # features x rank
    covariances: Array  # one for each feature, or one for all

    @property
    def spread(self) -> Array:
        """The mean posterior covariance."""
        return self.covariances.mean(axis=0)

    @property
    def second_moment(self) -> Array:
        return self.mean.T @ self.mean / len(self.mean) + self.spread

    @property
    def share(self) -> Array:
        """The share of each factor's loadings that are not zero."""
        return np.ones(self.mean.shape[1])

    @property
    def variances(self) -> Array:
        """The posterior variance of each loading."""
        return np.broadcast_to(np.diagonal(self.covariances, axis1=1, axis2=2), self.mean.shape)

    def summed_covariances(self, view: WorkingView) -> Array:
        """For each sample, the sum of the posterior covariances over its features."""
        return view.sum_over_features(self.covariances)

    def regressed_on(self, scores: Array) -> Array:
        """The scores whose noise these loadings have seen, given AMP's latest."""
        return scores

    def gauge(self, covariance: Array, overlap: Array) -> Array:
        """The T for which scores V @ T have unit `covariance`, and come closest to U; `overlap` is V^T U."""
        whitening = inverse_root(covariance)
        left, _, right = np.linalg.svd(whitening @ overlap)
        return whitening @ left @ right

    def transformed(self, matrix: Array) -> Self:
        """The posterior of W @ matrix."""
        return replace(self, mean=self.mean @ matrix, covariances=matrix.T @ self.covariances @ matrix)

    def towards(self, new: Self, rate: float) -> Self:
        """A damped step, which goes this share of the way to the new posterior."""
        moved = {name: value + rate * (vars(new)[name] - value) for name, value in vars(self).items()}
        return replace(self, **moved)

    def updated(self, field: Array, precision: Array) -> "GaussianLoadings":
        """The posterior given AMP's field and precision, under the prior that the present moments give."""
        covariances = posterior_covariance(self.second_moment, precision)
        return GaussianLoadings(times(covariances, field), covariances)


@dataclass(frozen=True)
class FixedLoadings(GaussianLoadings):
    """Loadings that AMP leaves as they are: those of a view with correlated noise."""

    scores: Array  # that they were regressed on
    components: int  # the factors after these are background

    def regressed_on(self, scores: Array) -> Array:
        return self.scores

    def gauge(self, covariance: Array, overlap: Array) -> Array:
        return np.eye(len(covariance))

    def transformed(self, matrix: Array) -> Self:
        return replace(super().transformed(matrix), scores=self.scores @ np.linalg.inv(matrix).T)

    def towards(self, new: Self, rate: float) -> Self:
        return self


@dataclass(frozen=True)
class SparseLoadings(GaussianLoadings):
    """Each loading is zero, or else Gaussian. The posterior is taken to be independent between factors."""

    entrywise: Array  # the posterior variances
    nonzero: Array

    @classmethod
    def starting_at(cls, dense: GaussianLoadings) -> Self:
        return cls(dense.mean, np.empty(0), dense.variances.copy(), np.full(dense.mean.shape[1], FIRST_NONZERO_SHARE))

    @property
    def spread(self) -> Array:
        return np.diag(self.entrywise.mean(axis=0))

    @property
    def share(self) -> Array:
        return self.nonzero

    @property
    def variances(self) -> Array:
        return self.entrywise

    def summed_covariances(self, view: WorkingView) -> Array:
        sums = self.entrywise.sum(axis=0)[None] if view.mask is None else view.mask @ self.entrywise
        return sums[:, :, None] * np.eye(sums.shape[1])

    def gauge(self, covariance: Array, overlap: Array) -> Array:
        """Only a scale, as a rotation would undo the sparsity."""
        return np.diag(covariance.diagonal() ** -0.5)

    def transformed(self, matrix: Array) -> Self:
        return replace(self, mean=self.mean @ matrix, entrywise=self.entrywise @ matrix**2)

    def updated(self, field: Array, precision: Array) -> "SparseLoadings":
        mean, variances, nonzero = self.mean.copy(), self.entrywise.copy(), self.nonzero.copy()
        for k, moment in enumerate(self.second_moment.diagonal()):
            row = np.broadcast_to(precision[:, k], mean.shape)
            J = field[:, k] - (row * mean).sum(axis=1) + row[:, k] * mean[:, k]
            std = np.sqrt(max(moment, 1e-30) / nonzero[k])
            prior = GaussBernoulli(rho=nonzero[k])  # in units of std
            _, shares, means, spreads = prior.tilt_components(row[:, k] * std**2, J * std)
            mean[:, k] = std * shares[0] * means[0]
            variances[:, k] = std**2 * shares[0] * (spreads[0] + (1 - shares[0]) * means[0] ** 2)
            nonzero[k] = np.clip(shares[0].mean(), 1 / len(mean), 1)
        return SparseLoadings(mean, self.covariances, variances, nonzero)
