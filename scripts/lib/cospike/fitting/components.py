"""A fit as it is reported: components, in each feature's own units and with a fixed sign."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from cospike.fitting.joint import Posterior
from cospike.fitting.pairing import Pairing
from cospike.fitting.view import View
from cospike.model.spec import Array


@dataclass(frozen=True)
class Components:
    """The fields are `MultiViewAMP`'s attributes, which its docstring explains."""

    loadings: list[Array]
    loadings_std: list[Array]
    scores: list[Array]
    scores_std: list[Array]
    noise_scale: list[Array]
    correlation: Array
    strength: Array
    sparsity: Array
    accuracy: Array
    loading_accuracy: Array
    explained_variance_ratio: Array
    shared: Array
    detected: Array
    rank: Array


def report(views: Sequence[View], posterior: Posterior, pairing: Pairing) -> tuple[Components, Array]:
    """Also the covariance of all scores, component by component."""
    count, L = pairing.is_real.shape
    signs = _signs(posterior, pairing)
    axes = [axis * sign for axis, sign in zip(pairing.axes, signs.T)]
    duals = [dual * sign for dual, sign in zip(pairing.duals, signs.T)]
    covariance = _score_covariance(posterior, axes)

    w = [W.mean @ dual for W, dual in zip(posterior.loadings, duals)]
    var_w = [W.variances(dual).clip(0) for W, dual in zip(posterior.loadings, duals)]
    v = [posterior.scores[:, block] @ axis for block, axis in zip(posterior.blocks, axes)]
    var_v = [
        ((posterior.covariances[:, block, block] @ axis) * axis).sum(axis=1)[posterior.groups.index].clip(0)
        for block, axis in zip(posterior.blocks, axes)
    ]
    powers = [mean**2 + variance for mean, variance in zip(w, var_w)]
    units = [view.units.spread[view.units.kept] * view.noise for view in views]

    def by_view(columns: Sequence[Array]) -> Array:
        return np.reshape(columns, (L, count)).T

    def accuracy(means: list[Array], variances: list[Array]) -> Array:
        shares = [(m**2).sum(axis=0) / (m**2 + s).sum(axis=0).clip(1e-300) for m, s in zip(means, variances)]
        return by_view(shares) * pairing.is_real

    explained = by_view([view.noise**2 @ power / len(power) for view, power in zip(views, powers)]) * pairing.is_real
    sparsity = by_view(
        [W.share @ (dual != 0) / (dual != 0).sum(axis=0).clip(1) for W, dual in zip(posterior.loadings, duals)]
    )
    components = Components(
        loadings=[_on_all_features(view, x * unit[:, None]) for view, x, unit in zip(views, w, units)],
        loadings_std=[_on_all_features(view, np.sqrt(x) * unit[:, None]) for view, x, unit in zip(views, var_w, units)],
        scores=v,
        scores_std=[np.sqrt(variance) for variance in var_v],
        noise_scale=[_on_all_features(view, unit) for view, unit in zip(views, units)],
        correlation=np.einsum("kzky->kzy", covariance.reshape(count, L, count, L)).copy(),
        strength=by_view([np.sqrt(power.sum(axis=0)) for power in powers]),
        sparsity=np.where(sparsity > 0, sparsity, 1),
        accuracy=accuracy(v, var_v),
        loading_accuracy=accuracy(w, var_w),
        explained_variance_ratio=explained / explained.sum(axis=0).clip(1),
        shared=pairing.is_shared,
        detected=pairing.is_real.sum(axis=1) > 0,
        rank=pairing.is_real.sum(axis=0),
    )
    return components, covariance


def _score_covariance(posterior: Posterior, axes: list[Array]) -> Array:
    """A score that does not exist has unit variance, and no correlation."""
    by_view = block_diag(*axes)
    order = np.arange(by_view.shape[1]).reshape(len(axes), -1).T.ravel()
    covariance = by_view[:, order].T @ posterior.sigma @ by_view[:, order]
    np.fill_diagonal(covariance, 1)
    return covariance.clip(-1, 1)


def _on_all_features(view: View, values: Array) -> Array:
    full = np.zeros((len(view.units.kept), *values.shape[1:]))
    full[view.units.kept] = values
    return full


def _signs(posterior: Posterior, pairing: Pairing) -> Array:
    """Components x views. The data leave each view's sign free, and with it the sign of its correlations.

    The first view's largest loading, relative to its noise, is made positive. Another view is made to correlate
    positively with the first, unless its loadings clearly lean to one side: then that side is made positive.
    """
    count, L = pairing.is_real.shape
    correlation = _score_covariance(posterior, pairing.axes).reshape(count, L, count, L)
    loadings = [W.mean @ dual for W, dual in zip(posterior.loadings, pairing.duals)]
    signs = np.ones((count, L))
    for k in range(count):
        first = int(pairing.is_real[k].argmax())
        columns = [view[:, k] for view in loadings]
        largest = columns[first][np.abs(columns[first]).argmax()]
        for z, w in enumerate(columns):
            leans = z != first and abs(w.sum()) > 4 * np.linalg.norm(w)
            signs[k, z] = -1 if (w.sum() if leans else largest * correlation[k, first, k, z]) < 0 else 1
    return signs
