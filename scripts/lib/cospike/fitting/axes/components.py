"""A fit as it is reported: components, in each feature's own units and with a fixed sign."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cospike.fitting.axes.mixing import Mixing
from cospike.fitting.axes.ordering import ComponentOrder, by_component, order_components
from cospike.fitting.axes.pairing import Pairing
from cospike.fitting.axes.signs import choose_signs
from cospike.fitting.inference.joint_amp import Posterior
from cospike.fitting.numerics.guards import nonzero
from cospike.fitting.preparing.working_view import WorkingView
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
    indistinct: list[list[int]]

    def first(self, count: int) -> "Components":
        """Only the first so many components."""
        by_view = ("loadings", "loadings_std", "scores", "scores_std")
        cut: dict[str, Any] = {name: [array[:, :count].copy() for array in getattr(self, name)] for name in by_view}
        by_component = vars(self).keys() - {*by_view, "noise_scale", "rank", "indistinct"}
        return replace(self, **cut, **{name: getattr(self, name)[:count] for name in by_component})


@dataclass(frozen=True)
class _FactorEstimate:
    """The scores or the loadings of one view's factors."""

    mean: Array
    variance: Array
    mixing: Array  # factors x factors

    @property
    def power(self) -> Array:
        return self.mean**2 + self.variance

    @property
    def accuracy(self) -> Array:
        """The expected squared cosine with the truth, of which noise takes one part and the other factors another."""
        return np.square(self.mean).sum(axis=0) / nonzero(self.power.sum(axis=0)) * self.mixing.diagonal()

    @property
    def std(self) -> Array:
        from_others = self.mixing - np.diag(self.mixing.diagonal())
        return np.sqrt(self.variance + self.mean**2 @ from_others.T)


def describe_components(
    views: Sequence[WorkingView], posterior: Posterior, pairing: Pairing, mixing: Mixing, is_count_fixed: bool
) -> tuple[Components, list[Array], Array]:
    """The components; and with the background after them, the loadings and the covariance of all scores.

    The posterior must lie on the pairing's axes.
    """
    reported = order_components(pairing, [W.mean.shape[1] for W in posterior.loadings], is_count_fixed)
    signs = choose_signs(posterior, reported)
    covariance = by_component(posterior.sigma, posterior.blocks, reported, signs)
    correlation = by_component(posterior.correlation, posterior.blocks, reported, signs)
    components, L = reported.factors.shape

    v, w = [], []
    variances = posterior.variances.clip(0)
    for W, block, shares in zip(posterior.loadings, posterior.blocks, mixing.shares):
        padded = np.eye(W.mean.shape[1])
        padded[: len(shares), : len(shares)] = shares
        v.append(_FactorEstimate(posterior.scores[:, block], variances[:, block], padded))
        w.append(_FactorEstimate(W.mean, W.variances.clip(0), padded))
    units = [view.units.spread[view.units.kept] * view.noise for view in views]

    def columns(z: int, by_factor: Array) -> Array:
        """From the view's factors to the components, with zeros where it has no part."""
        return np.concatenate([by_factor, np.zeros((*by_factor.shape[:-1], 1))], axis=-1)[..., reported.factors[:, z]]

    def table(by_view: Sequence[Array]) -> Array:
        return np.column_stack([columns(z, by_factor) for z, by_factor in enumerate(by_view)])

    def in_own_units(z: int, by_factor: Array) -> Array:
        return _on_all_features(views[z], columns(z, by_factor) * units[z][:, None])

    explained = table([view.noise**2 @ one.power / view.shape[1] for view, one in zip(views, w)]) * reported.is_real
    alike = [_reported_places(reported, [pairing.components[k] for k in members]) for members in mixing.alike]
    found = Components(
        loadings=[in_own_units(z, one.mean) * signs[:, z] for z, one in enumerate(w)],
        loadings_std=[in_own_units(z, one.std) for z, one in enumerate(w)],
        scores=[columns(z, one.mean) * signs[:, z] for z, one in enumerate(v)],
        scores_std=[columns(z, one.std) for z, one in enumerate(v)],
        noise_scale=[_on_all_features(view, unit) for view, unit in zip(views, units)],
        correlation=np.einsum("kzky->kzy", correlation.reshape(components, L, components, L)).copy(),
        strength=table([np.sqrt(one.power.sum(axis=0)) for one in w]),
        sparsity=np.where(reported.factors >= 0, table([W.share for W in posterior.loadings]), 1),
        accuracy=table([one.accuracy for one in v]) * reported.is_real,
        loading_accuracy=table([one.accuracy for one in w]) * reported.is_real,
        explained_variance_ratio=explained / explained.sum(axis=0).clip(1),
        shared=reported.is_shared,
        detected=reported.is_real.sum(axis=1) > 0,
        rank=reported.is_real.sum(axis=0),
        indistinct=sorted(map(list, {tuple(places) for places in alike})),
    )
    return found.first(reported.listed), found.loadings, covariance


def _reported_places(reported: ComponentOrder, components: Sequence[dict[int, int]]) -> list[int]:
    """Where these components are reported."""
    members = (next(iter(component.items())) for component in components)
    return sorted({int(np.argmax(reported.factors[:, z] == factor)) for z, factor in members})


def _on_all_features(view: WorkingView, values: Array) -> Array:
    full = np.zeros((len(view.units.kept), *values.shape[1:]))
    full[view.units.kept] = values
    return full
