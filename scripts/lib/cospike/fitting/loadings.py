"""The posterior of one view's loadings W, under each prior. Each update also learns the prior anew."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from cospike.fitting.patterns import Groups, posterior_covariance
from cospike.model.priors.gauss_bernoulli import GaussBernoulli
from cospike.model.spec import Array

FIRST_SHARE = 0.3


@dataclass(frozen=True)
class GaussianLoadings:
    mean: Array  # features x rank
    covariances: Array  # one for each group of features
    groups: Groups

    @classmethod
    def start(cls, mean: Array, variances: Array, groups: Groups) -> Self:
        return cls(mean, np.tile(np.diag(variances), (len(groups), 1, 1)), groups)

    @property
    def spread(self) -> Array:
        """The mean posterior covariance."""
        return self.groups.mean(self.covariances)

    @property
    def second_moment(self) -> Array:
        return self.mean.T @ self.mean / len(self.mean) + self.spread

    @property
    def share(self) -> Array:
        """Of the loadings that are not zero."""
        return np.ones(self.mean.shape[1])

    def variances(self, rotation: Array) -> Array:
        """Of W @ rotation."""
        return np.einsum("ka,gkl,la->ga", rotation, self.covariances, rotation, optimize=True)[self.groups.index]

    def gauge(self, covariance: Array, overlap: Array) -> Array:
        """The T for which scores V @ T have unit `covariance`, and come closest to U; `overlap` is V^T U."""
        values, vectors = np.linalg.eigh(covariance)
        whitening = vectors / np.sqrt(values.clip(1e-12)) @ vectors.T
        left, _, right = np.linalg.svd(whitening @ overlap)
        return whitening @ left @ right

    def turned(self, turn: Array) -> Self:
        """W @ turn."""
        return replace(self, mean=self.mean @ turn, covariances=turn.T @ self.covariances @ turn)

    def towards(self, new: Self, rate: float) -> Self:
        """A damped step."""
        moved = {
            name: value + rate * (vars(new)[name] - value) for name, value in vars(self).items() if name != "groups"
        }
        return replace(self, **moved)

    def updated(self, field: Array, precision: Array) -> "GaussianLoadings":
        covariances = posterior_covariance(self.second_moment, precision)
        return GaussianLoadings(self.groups.apply(covariances, field), covariances, self.groups)


@dataclass(frozen=True)
class SparseLoadings(GaussianLoadings):
    """Each loading is zero, or else Gaussian. The posterior is taken to be independent between factors."""

    entrywise: Array  # the posterior variances
    nonzero: Array

    @classmethod
    def start(cls, mean: Array, variances: Array, groups: Groups) -> Self:
        return cls(mean, np.empty(0), groups, 0 * mean + variances, np.full(len(variances), FIRST_SHARE))

    @property
    def spread(self) -> Array:
        return np.diag(self.entrywise.mean(axis=0))

    @property
    def share(self) -> Array:
        return self.nonzero

    def variances(self, rotation: Array) -> Array:
        return self.entrywise @ rotation**2

    def gauge(self, covariance: Array, overlap: Array) -> Array:
        """Only a scale, as a rotation would undo the sparsity."""
        return np.diag(covariance.diagonal() ** -0.5)

    def turned(self, turn: Array) -> Self:
        return replace(self, mean=self.mean @ turn, entrywise=self.variances(turn))

    def updated(self, field: Array, precision: Array) -> "SparseLoadings":
        mean, variances, nonzero = self.mean.copy(), self.entrywise.copy(), self.nonzero.copy()
        for k, moment in enumerate(self.second_moment.diagonal()):
            row = precision[self.groups.index, k]
            J = field[:, k] - (row * mean).sum(axis=1) + row[:, k] * mean[:, k]
            std = np.sqrt(max(moment, 1e-30) / nonzero[k])
            prior = GaussBernoulli(rho=nonzero[k])  # in units of std
            _, shares, means, spreads = prior.tilt_components(row[:, k] * std**2, J * std)
            mean[:, k] = std * shares[0] * means[0]
            variances[:, k] = std**2 * shares[0] * (spreads[0] + (1 - shares[0]) * means[0] ** 2)
            nonzero[k] = np.clip(shares[0].mean(), 1 / len(mean), 1)
        return SparseLoadings(mean, self.covariances, self.groups, variances, nonzero)


def sparsest_rotation(W: Array) -> Array:
    """Kaiser's varimax. A sparse prior prefers some axes to others, and AMP turns towards them only slowly."""
    rotation = np.eye(W.shape[1])
    for _ in range(100 * (W.shape[1] > 1)):
        turned = W @ rotation
        left, _, right = np.linalg.svd(W.T @ (turned**3 - turned * np.mean(turned**2, axis=0)))
        rotation, last = left @ right, rotation
        if np.abs(rotation - last).max() < 1e-4:
            break
    return rotation
