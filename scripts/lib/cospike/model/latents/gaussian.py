"""v ~ N(0, Sigma), for which f_in = (Sigma^-1 + diag K)^-1 J. Sigma may be singular."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import field_validator

from cospike.model.latents import Latent
from cospike.model.law import Mixture, Tilted
from cospike.model.spec import Array, Number

LONG_STACK, FEW_VIEWS = 2000, 4
"""For many small matrices, a call of LAPACK for each costs far more than its arithmetic."""


class Normal(Latent):
    """What the kinds of Gaussian prior share."""

    @property
    @abstractmethod
    def sigma(self) -> Array: ...

    @cached_property
    def mixture(self) -> Mixture:
        return Mixture(np.ones(1), np.zeros((1, len(self.sigma))), self.sigma[None])

    def tilt(self, K: Array, J: Array) -> Tilted:
        return tilt_normal(self.sigma, K, J)


class GaussianLatent(Normal):
    kind: str = "gaussian"
    covariance: list[list[Number]]

    @field_validator("covariance")
    @classmethod
    def _is_covariance(cls, rows: list[list[float]]) -> list[list[float]]:
        if not rows or any(len(row) != len(rows) for row in rows):
            raise ValueError("must be a square matrix")
        matrix = np.array(rows)
        if np.abs(matrix - matrix.T).max() > 1e-12 * np.abs(matrix).max():
            raise ValueError("must be symmetric")
        if (matrix.diagonal() <= 0).any():
            raise ValueError("must have positive variances on its diagonal")
        lowest = np.linalg.eigvalsh(matrix)[0]
        if lowest < -1e-12 * matrix.trace():
            raise ValueError(f"must be positive semi-definite, but has the eigenvalue {lowest:.3g}")
        return rows

    @cached_property
    def sigma(self) -> Array:
        return np.array(self.covariance)

    def with_correlation(self, pairs: Array, value: float) -> dict[str, Any]:
        covariance = np.where(pairs, value * np.outer(self.std, self.std), self.second_moment)
        return {"kind": self.kind, "covariance": covariance.tolist()}


def tilt_normal(sigma: Array, K: Array, J: Array) -> Tilted:
    covariance, log_det = tilted_covariance(sigma, K)
    mean = np.einsum("...zy,...y->...z", covariance, J)
    variance = np.broadcast_to(np.einsum("...zz->...z", covariance), mean.shape)
    return Tilted(((mean * J).sum(axis=-1) - log_det) / 2, mean, variance)


def tilted_covariance(sigma: Array, K: Array) -> tuple[Array, Array]:
    """(Sigma^-1 + diag K)^-1 and log det(I + Sigma diag K), in forms that stay finite at correlation 1."""
    if K.size > LONG_STACK and len(sigma) <= FEW_VIEWS:
        return _view_by_view(sigma, K)
    system = np.eye(len(sigma)) + sigma * K[..., None, :]
    return np.linalg.solve(system, sigma), np.linalg.slogdet(system)[1]


def _view_by_view(sigma: Array, K: Array) -> tuple[Array, Array]:
    """One Kalman update for each view, on all matrices at once."""
    precisions = K.reshape(-1, len(sigma)).T
    covariance = np.repeat(sigma[:, :, None], precisions.shape[1], axis=2).astype(float)
    determinant = np.ones(precisions.shape[1])
    for z, precision in enumerate(precisions):
        growth = 1 + precision * covariance[z, z]
        shrunk = covariance[z] / growth
        covariance -= covariance[z, :, None] * (precision * shrunk)
        covariance[z] = covariance[:, z] = shrunk  # which the difference gives to fewer digits
        determinant *= growth
    return covariance.T.reshape(*K.shape, len(sigma)), np.log(np.abs(determinant)).reshape(K.shape[:-1])
