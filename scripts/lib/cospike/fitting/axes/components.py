"""A fit as it is reported: components, in each feature's own units and with a fixed sign."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cospike.fitting.axes.mixing import Mixing
from cospike.fitting.axes.ordering import Layout, lay_out
from cospike.fitting.axes.pairing import Pairing
from cospike.fitting.inference.joint_amp import Posterior
from cospike.fitting.preparing.working_view import View
from cospike.model.spec import Array

CLEAR_LEAN = 0.75
"""The share of the loadings' summed sizes that lies on one side."""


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


@dataclass(frozen=True)
class _Estimate:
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
        return np.square(self.mean).sum(axis=0) / self.power.sum(axis=0).clip(1e-300) * self.mixing.diagonal()

    @property
    def std(self) -> Array:
        from_others = self.mixing - np.diag(self.mixing.diagonal())
        return np.sqrt(self.variance + self.mean**2 @ from_others.T)


def report(
    views: Sequence[View], posterior: Posterior, pairing: Pairing, mixing: Mixing, count: int | None
) -> tuple[Components, Array]:
    """The components, and the covariance of all their scores. `posterior` must lie on the pairing's axes."""
    layout = lay_out(pairing, count)
    signs = _signs(posterior, layout)
    covariance = _by_component(posterior.sigma, posterior.blocks, layout, signs)
    correlation = _by_component(posterior.correlation, posterior.blocks, layout, signs)
    components, L = layout.factors.shape

    v, w = [], []
    variances = posterior.variances.clip(0)
    for W, block, shares in zip(posterior.loadings, posterior.blocks, mixing.shares):
        padded = np.eye(W.mean.shape[1])
        padded[: len(shares), : len(shares)] = shares
        v.append(_Estimate(posterior.scores[:, block], variances[:, block], padded))
        w.append(_Estimate(W.mean, W.variances.clip(0), padded))
    units = [view.units.spread[view.units.kept] * view.noise for view in views]

    def columns(z: int, by_factor: Array) -> Array:
        """From the view's factors to the components, with zeros where it has no part."""
        return np.concatenate([by_factor, np.zeros((*by_factor.shape[:-1], 1))], axis=-1)[..., layout.factors[:, z]]

    def table(by_view: Sequence[Array]) -> Array:
        return np.column_stack([columns(z, by_factor) for z, by_factor in enumerate(by_view)])

    def in_own_units(z: int, by_factor: Array) -> Array:
        return _on_all_features(views[z], columns(z, by_factor) * units[z][:, None])

    explained = table([view.noise**2 @ one.power / view.shape[1] for view, one in zip(views, w)]) * layout.is_real
    alike = [_places(layout, [pairing.components[k] for k in members]) for members in mixing.alike]
    found = Components(
        loadings=[in_own_units(z, one.mean) * signs[:, z] for z, one in enumerate(w)],
        loadings_std=[in_own_units(z, one.std) for z, one in enumerate(w)],
        scores=[columns(z, one.mean) * signs[:, z] for z, one in enumerate(v)],
        scores_std=[columns(z, one.std) for z, one in enumerate(v)],
        noise_scale=[_on_all_features(view, unit) for view, unit in zip(views, units)],
        correlation=np.einsum("kzky->kzy", correlation.reshape(components, L, components, L)).copy(),
        strength=table([np.sqrt(one.power.sum(axis=0)) for one in w]),
        sparsity=np.where(layout.factors >= 0, table([W.share for W in posterior.loadings]), 1),
        accuracy=table([one.accuracy for one in v]) * layout.is_real,
        loading_accuracy=table([one.accuracy for one in w]) * layout.is_real,
        explained_variance_ratio=explained / explained.sum(axis=0).clip(1),
        shared=layout.is_shared,
        detected=layout.is_real.sum(axis=1) > 0,
        rank=layout.is_real.sum(axis=0),
        indistinct=sorted(map(list, {tuple(places) for places in alike})),
    )
    return found, covariance


def _places(layout: Layout, components: Sequence[dict[int, int]]) -> list[int]:
    """Where these components are reported."""
    members = (next(iter(component.items())) for component in components)
    return sorted({int(np.argmax(layout.factors[:, z] == factor)) for z, factor in members})


def _by_component(sigma: Array, blocks: Sequence[slice], layout: Layout, signs: Array) -> Array:
    """Their covariance, component by component. A score that does not exist has unit variance and no correlation."""
    starts = [block.start for block in blocks]
    places = np.where(layout.factors >= 0, layout.factors + starts, -1).ravel()
    covariance = np.pad(sigma, (0, 1))[np.ix_(places, places)] * np.outer(signs, signs)
    np.fill_diagonal(covariance, 1)
    return covariance.clip(-1, 1)


def _on_all_features(view: View, values: Array) -> Array:
    full = np.zeros((len(view.units.kept), *values.shape[1:]))
    full[view.units.kept] = values
    return full


def _signs(posterior: Posterior, layout: Layout) -> Array:
    """Components x views. The data leave each view's sign free, and with it the sign of its correlations.

    The first view's largest loading, relative to its noise, is made positive. Another view is made to correlate
    positively with the first, unless its loadings clearly lean to one side: then that side is made positive.
    """
    count, L = layout.factors.shape
    signs = np.ones((count, L))
    correlation = _by_component(posterior.sigma, posterior.blocks, layout, signs).reshape(count, L, count, L)
    for k, factors in enumerate(layout.factors):
        first = int(layout.is_real[k].argmax())
        columns = {z: posterior.loadings[z].mean[:, factor] for z, factor in enumerate(factors) if factor >= 0}
        largest = columns[first][np.abs(columns[first]).argmax()]
        for z, w in columns.items():
            leans = z != first and _lean_clearly(w)
            signs[k, z] = -1 if (w.sum() if leans else largest * correlation[k, first, k, z]) < 0 else 1
    return signs


def _lean_clearly(loadings: Array) -> bool:
    """Among many features a faint lean is beyond chance too, and no reason to set a view against the others."""
    is_beyond_chance = abs(loadings.sum()) > 4 * np.linalg.norm(loadings)
    heavier_side = max(loadings.clip(min=0).sum(), -loadings.clip(max=0).sum())
    return bool(is_beyond_chance and heavier_side > CLEAR_LEAN * np.abs(loadings).sum())
