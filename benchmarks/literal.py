"""The paper taken literally: float64 stored matrices, entrywise AMP, power iteration, and scikit-learn."""

import warnings
from collections.abc import Callable

import numpy as np
from sklearn.cross_decomposition import CCA, PLSSVD, PLSCanonical

from common import seconds
from cospike.data.instance import Instance
from cospike.data.matrices import Scores
from cospike.estimators import krylov
from cospike.estimators.amp import amp, nishimori_start
from cospike.estimators.estimate import MAX_ITERATIONS
from cospike.model.spec import Array

POWER_STEPS = 500
"""scikit-learn's own cap. Near a threshold power iteration stops here, short of our accuracy, which favours it."""


class Affine:
    """scale * entries + shift. A product costs a full pass, but S, S^2 and R then fit in half the memory."""

    def __init__(self, entries: Array, scale: float, shift: float = 0) -> None:
        self.entries, self.scale, self.shift, self.shape = entries, scale, shift, entries.shape

    def project(self, w: Array) -> Array:
        return self.scale * (self.entries @ w) + self.shift * w.sum()

    def gather(self, v: Array) -> Array:
        return self.scale * (v @ self.entries) + self.shift * v.sum()


def draw(instance: Instance) -> list[Array]:
    rng, model = np.random.default_rng(0), instance.model
    data = []
    for z, w in enumerate(instance.w):
        entries = rng.normal(0, model.channels[z].fisher ** -0.5, (len(instance.v), len(w)))
        entries += np.outer(model.strength[z] / np.sqrt(len(w)) * instance.v[:, z], w)
        data.append(entries)
    return data


def power_iteration(apply: Callable[[Array], Array], size: int) -> Array:
    x = np.random.default_rng(0).standard_normal(size)
    for _ in range(POWER_STEPS):
        last, x = x, apply(x)
        x /= np.linalg.norm(x)
        if min(np.linalg.norm(x - last), np.linalg.norm(x + last)) < krylov.TOLERANCE:
            break
    return x


def linear_amp(data: list[Array], instance: Instance, with_v: bool = True) -> list[Array]:
    """Algorithm 2, in products with the data: the operators themselves would not fit in memory."""
    model, sigma = instance.model, instance.model.latent.second_moment
    gain = [model.strength[z] * model.channels[z].fisher / np.sqrt(x.shape[1]) for z, x in enumerate(data)]
    weight = np.square(gain) * model.mean_square_w
    ends = np.cumsum([x.shape[1] for x in data])
    own = weight * sigma.diagonal()
    diagonal_w, diagonal_v = (
        np.concatenate([factor * np.einsum(f"ji,ji->{axis}", x, x) for factor, x in zip(own, data)]) for axis in "ij"
    )

    def gamma_w(w: Array) -> Array:
        v = sigma @ [g * (x @ part) for g, x, part in zip(gain, data, np.split(w, ends[:-1]))]
        return (
            np.concatenate([s * g * (row @ x) for s, g, x, row in zip(model.mean_square_w, gain, data, v)])
            - diagonal_w * w
        )

    def gamma_v(v: Array) -> Array:
        echo = [x @ (row @ x) for x, row in zip(data, v.reshape(len(data), -1))]
        return (sigma * weight @ echo).ravel() - diagonal_v * v

    if with_v:
        power_iteration(gamma_v, len(diagonal_v))
    return np.split(power_iteration(gamma_w, ends[-1]), ends[:-1])


def entrywise_amp(data: list[Array], instance: Instance, estimator: str) -> None:
    model, views = instance.model, []
    spectral = linear_amp(data, instance, with_v=False) if estimator == "amp_spectral" else []
    for x, channel in zip(data, model.channels):
        squares, f = x**2, channel.fisher
        views.append(Scores(Affine(x, f), Affine(squares, f**2), Affine(squares, f**2, -f), f))
    starts = {
        "amp": nishimori_start(views, model, np.random.default_rng(0)),
        "amp_informed": instance.w,
        "amp_spectral": [w * np.sqrt(variance / np.mean(w**2)) for w, variance in zip(spectral, model.mean_square_w)],
    }
    amp(views, model, starts[estimator], MAX_ITERATIONS)


def scikit_learn(data: list[Array], estimator: str) -> None:
    """Its `tol` bounds the squared change of a unit vector, which is the square of our residual."""
    options = {"tol": krylov.TOLERANCE**2, "max_iter": POWER_STEPS} if estimator != "pls_svd" else {}
    with warnings.catch_warnings(action="ignore"):
        {"pls_canonical": PLSCanonical, "pls_svd": PLSSVD, "cca": CCA}[estimator](1, scale=False, **options).fit(*data)


def time_estimator(data: list[Array], instance: Instance, estimator: str) -> float:
    if estimator.startswith("amp"):
        return seconds(lambda: entrywise_amp(data, instance, estimator))
    return seconds(lambda: linear_amp(data, instance) if estimator == "linear_amp" else scikit_learn(data, estimator))
