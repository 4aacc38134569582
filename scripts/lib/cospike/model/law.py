"""What the priors on w and on v have in common."""

from abc import abstractmethod
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from cospike.model.spec import Array, Kind


class Mixture(NamedTuple):
    """A law on R^L as k Gaussians; a zero covariance makes an atom."""

    weights: Array  # k
    means: Array  # k x L
    covariances: Array  # k x L x L


class Tilted(NamedTuple):
    """Cumulants of the tilted prior P(x) exp(J x - K x^2 / 2). The mean is the paper's denoiser f_in."""

    log_z: Array
    mean: Array
    variance: Array


class Tiltable(Protocol):
    def tilt(self, K: Array, J: Array) -> Tilted: ...


class Law(Kind):
    """A prior."""

    @cached_property
    @abstractmethod
    def mixture(self) -> Mixture: ...

    @abstractmethod
    def tilt(self, K: Array, J: Array) -> Tilted: ...

    @cached_property
    def second_moment(self) -> Array:
        """E[x x^T], L x L."""
        weights, means, covariances = self.mixture
        return np.einsum("k,kzy->zy", weights, covariances + means[:, :, None] * means[:, None, :])

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether x is as likely as -x, to nine digits."""
        excess: dict[bytes, float] = defaultdict(float)  # of a component's weight over that of its mirror image
        scale = np.sqrt(self.second_moment.max())
        for weight, mean, covariance in zip(*self.mixture):
            for sign in (1, -1):
                component = np.append(sign * mean / scale, covariance / scale**2).round(9) + 0.0
                excess[component.tobytes()] += sign * weight
        return np.allclose(list(excess.values()), 0)

    @cached_property
    def kurtosis(self) -> Array:
        """E[x^4] / E[x^2]^2 along each of the L axes."""
        weights, means, covariances = self.mixture
        variances = covariances.diagonal(axis1=1, axis2=2)
        return weights @ (means**4 + 6 * means**2 * variances + 3 * variances**2) / self.second_moment.diagonal() ** 2

    @cached_property
    def lowest_K(self) -> float:
        """Off the Nishimori line K can turn negative; down to this value the tilted prior is safely normalisable."""
        spread = float(np.linalg.eigvalsh(self.mixture.covariances).max())
        return -0.9 / spread if spread > 0 else -np.inf

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        """Draw `size` x L values."""
        weights, means, covariances = self.mixture
        values, vectors = np.linalg.eigh(covariances)
        roots = vectors * np.sqrt(values.clip(0))[:, None, :] @ vectors.mT  # the symmetric root is the same anywhere
        component = rng.choice(len(weights), size, p=weights)
        return means[component] + np.einsum("jzy,jy->jz", roots[component], rng.standard_normal((size, means.shape[1])))


def normalise(log_weights: Array) -> tuple[Array, Array]:
    """The log of the total, and the shares, of weights given as logs along axis 0. Never overflows."""
    top = log_weights.max(axis=0)
    weights = np.exp(log_weights - top)
    total = weights.sum(axis=0)
    return top + np.log(total), weights / total
