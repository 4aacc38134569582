"""Averages of a denoiser over the planted value x0 and the field J = a x0 + sqrt(b) N(0, 1)."""

from functools import cache, reduce
from typing import NamedTuple

import numpy as np

from cospike.model.latents import Latent
from cospike.model.latents.finite import FiniteLatent
from cospike.model.latents.gaussian import Normal, tilted_covariance
from cospike.model.priors import Prior
from cospike.model.priors.gaussian import Gaussian
from cospike.model.spec import Array
from cospike.theory.finite import matched_average

NODES = {1: 301, 2: 61, 3: 25}
"""Quadrature nodes along each axis, by dimension."""


class Field(NamedTuple):
    """One entry for each view, along the last axis."""

    a: Array
    b: Array
    K: Array


class Averages(NamedTuple):
    M: Array  # E[f_in x0]
    Q: Array  # E[f_in^2]
    Sigma: Array  # E[d f_in / dJ]
    log_z: Array


def average(true: Latent, assumed: Latent, field: Field) -> Averages:
    """For a sample's scores: x0 follows `true`, and the denoiser is that of `assumed`.

    The field has a row for each kind of sample, and so have the averages.
    """
    if isinstance(assumed, Normal):  # a linear denoiser needs second moments only
        return linear_average(true.second_moment, assumed.second_moment, field)
    by_kind = [_by_quadrature(true, assumed, Field(*row)) for row in zip(*field)]
    return Averages._make(map(np.array, zip(*by_kind)))


def _by_quadrature(true: Latent, assumed: Latent, field: Field) -> Averages:
    a, b, K = field
    is_matched = true is assumed and (b == K).all() and np.abs(a - K).max() <= 1e-9 * K.max()
    if isinstance(true, FiniteLatent) and is_matched:
        M, mean_log_z = matched_average(true, K, *_cube(len(K)))
        return Averages(M, M, true.second_moment.diagonal() - M, mean_log_z)

    # Within each component of the true mixture J is Gaussian, and E[x0 | J] is linear in J.
    weights, means, covariances = true.mixture
    nodes, node_weights = _standard_normal(len(a))
    spread, axes = np.linalg.eigh(a[:, None] * covariances * a + np.diag(b))
    root = np.sqrt(spread.clip(1e-300))[:, None, :]
    J = (a * means)[:, None] + nodes @ (axes * root).mT
    x0 = means[:, None] + nodes @ ((covariances * a) @ axes * (root > 1e-7 * root.max()) / root).mT
    log_z, f, variance = assumed.tilt(K, J)
    M, Q, Sigma, log_zs = (
        weights @ (node_weights @ x.reshape(*J.shape[:2], -1)) for x in (f * x0, f**2, variance, log_z)
    )
    return Averages(M, Q, Sigma, log_zs[0])


def scalar_averages(true: Prior, assumed: Prior, field: Field) -> Array:
    """M, Q, Sigma and log Z as rows, for views that have the same priors on w and fields of their own."""
    a, b, K = field
    if isinstance(assumed, Gaussian):
        variance = assumed.variance / (1 + assumed.variance * K)
        fJ = variance * (a**2 * true.mean_square + b)
        log_z = (fJ - np.log(np.abs(1 + assumed.variance * K))) / 2  # Fig. S1's wrong rule has K < -1
        return np.array([variance * a * true.mean_square, variance * fJ, variance, log_z])

    # As in `_by_quadrature`, on the axes views x components x nodes.
    weights, means, variances = true.mixture
    variances = variances[:, 0]
    nodes, node_weights = _standard_normal(1)
    a, b, K = a[:, None, None], b[:, None, None], K[:, None, None]
    root = np.sqrt((a**2 * variances + b).clip(1e-300))
    J = a * means + root * nodes.T
    x0 = means + a * variances / root * nodes.T
    log_z, f, variance = assumed.tilt(K, J)
    return np.array([f * x0, f**2, variance, log_z]) @ node_weights @ weights


def linear_average(true: Array, assumed: Array, field: Field) -> Averages:
    """For a Gaussian prior with the covariance `assumed`, and x0 with the second moments `true`."""
    a, b, K = field
    covariance, log_det = tilted_covariance(assumed, K)
    covariance = covariance.mT  # a strong field makes its view's column tiny, and only rows are solved to all digits
    Jx = a[:, :, None] * true
    fJ = covariance @ (Jx * a[:, None] + b[:, None] * np.eye(len(true)))
    M, Q, Sigma, fJ = (
        matrix.diagonal(axis1=1, axis2=2) for matrix in (covariance @ Jx, fJ @ covariance, covariance, fJ)
    )
    return Averages(M, Q, Sigma, (fJ.sum(axis=1) - log_det) / 2)


def labelled_average(sigma: Array, r: Array, field: Field) -> Averages:
    """Bayes-optimal, for v = r y + u with y known: the part r y is had for free, and u is denoised as before."""
    rest = sigma - np.outer(r, r)
    M, Q, Sigma, log_z = linear_average(rest, rest, field)
    return Averages(M + r**2, Q + r**2, Sigma, log_z + field.K @ r**2 / 2)


def _line(dimension: int) -> Array:
    return np.linspace(-7.5, 7.5, NODES[dimension])


@cache
def _cube(dimension: int) -> tuple[Array, Array]:
    """The nodes along one axis, and the weights of the whole grid as (all other axes) x (the last)."""
    line = _line(dimension)
    weights = reduce(np.multiply.outer, [np.exp(-(line**2) / 2)] * dimension)
    return line, weights.reshape(-1, len(line)) / weights.sum()


@cache
def _standard_normal(dimension: int) -> tuple[Array, Array]:
    """The trapezoidal rule, which unlike Gauss-Hermite keeps its accuracy when the denoiser is nearly a step."""
    line = _line(dimension)
    nodes = np.stack(np.meshgrid(*[line] * dimension), axis=-1).reshape(-1, dimension)
    nodes = nodes[np.linalg.norm(nodes, axis=1) <= 7.5]
    weights = np.exp(-(nodes**2).sum(axis=1) / 2)
    return nodes, weights / weights.sum()
