"""From a fit to what its pictures show. The estimator's plot methods and the report both come this way."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import sparse

from cospike.analysis.fitted_model import FittedModel
from cospike.analysis.inputs.dataset import Dataset
from cospike.analysis.inputs.design import labels_by_sample
from cospike.analysis.tables import component_place
from cospike.errors import InputError
from cospike.fitting.numerics.algebra import nonzero
from cospike.fitting.preparing.kinds import on_additive_scale
from cospike.fitting.preparing.standardising import RawView
from cospike.fitting.preparing.units import Units
from cospike.model.spec import Array
from cospike.plotting import components as draw
from cospike.plotting import user_data
from cospike.reading.label_table import are_codes

TOP_FEATURES = 10
"""Of each view in a picture. With many views there are fewer."""
FEATURES_IN_ALL = 42


def variance_picture(model: FittedModel) -> Figure:
    components = model.components
    if not model.component_count:
        raise InputError("the fit has no component to draw")
    return draw.variance(model.labels, components.explained_variance_ratio, model.shared)


def scores_picture(model: FittedModel, components: Any, color: Any = None) -> Figure:
    """One or two components, by the one score that each has for all views."""
    model.require_samples()
    numbers = list(np.atleast_1d(components).tolist())
    if numbers == [1, 2] and model.component_count == 1:  # the default
        numbers = [1]
    if len(numbers) not in (1, 2):
        raise InputError(f"components must be one or two numbers, not {components!r}")
    scores = model.combined_scores()
    columns = [scores[:, component_place(model, number)] for number in numbers]
    return user_data.scores([f"component {number}" for number in numbers], columns, _colouring(model, color))


def views_picture(model: FittedModel, k: int, views: Sequence[int], color: Any = None) -> Figure:
    """One component's score in one or two views."""
    columns = [model.components.scores[z][:, k] for z in views]
    return user_data.scores([model.labels[z] for z in views], columns, _colouring(model, color))


def loadings_picture(model: FittedModel, component: Any) -> Figure:
    k = component_place(model, component)
    panels = []
    for z, top in top_features(model, k).items():
        spread = nonzero(feature_spread(model, z)[top])
        values, errors = model.components.loadings[z][top, k], model.components.loadings_std[z][top, k]
        names = list(map(str, model.feature_names(z)[top]))
        panels.append(draw.Loadings(model.labels[z], names, values / spread, errors / spread))
    return draw.loadings(panels, f"component {k + 1}")


def heatmap_picture(model: FittedModel, dataset: Dataset, component: Any) -> Figure:
    """`dataset` is the one that was fitted."""
    k = component_place(model, component)
    scores = model.combined_scores()[:, k]
    order = np.argsort(scores, kind="stable")
    blocks = []
    for z, top in top_features(model, k).items():
        view = dataset.views[z]
        assert view
        top = top[np.argsort(-model.components.loadings[z][top, k] / nonzero(feature_spread(model, z)[top]))]
        values = np.full((len(scores), len(top)), np.nan)
        values[view.rows] = _standardised_columns(view, model.predictor.units[z], top)
        blocks.append(draw.Block(model.labels[z], list(map(str, model.feature_names(z)[top])), values[order].T))
    return draw.heatmap(blocks, scores[order], f"component {k + 1}")


def feature_spread(model: FittedModel, z: int) -> Array:
    """Each feature's standard deviation, or what the components and the noise add up to if that is more."""
    modelled = np.square(model.components.loadings[z]).sum(axis=1) + model.components.noise_scale[z] ** 2
    return np.maximum(np.sqrt(modelled), model.predictor.units[z].own_spread)


def top_features(model: FittedModel, k: int) -> dict[int, Array]:
    """For each view that has a part in the component, the features whose variance it explains most."""
    components = model.components
    views = np.flatnonzero(components.accuracy[k] > 0).tolist()
    if not views:
        raise InputError(f"component {k + 1} was not detected, so its loadings are noise")
    count = min(TOP_FEATURES, max(FEATURES_IN_ALL // len(views), 3))
    sizes = {z: np.abs(components.loadings[z][:, k]) / nonzero(feature_spread(model, z)) for z in views}
    return {z: np.argsort(-size, kind="stable")[:count] for z, size in sizes.items()}


def _standardised_columns(view: RawView, units: Units, features: Array) -> Array:
    """On the scale of the fit, but with any covariates left in."""
    values = view.values[:, features]
    values = on_additive_scale((values.toarray() if sparse.issparse(values) else values).astype(float), view.kind)
    if units.counts:
        depth = units.counts.depth(view.values)
        values = np.log1p(values / np.where(depth > 0, depth, np.nan)[:, None] / units.counts.knee[features])
    table = pd.DataFrame(values)
    return ((table - table.mean()) / table.std().replace(0, 1)).to_numpy()


def _colouring(model: FittedModel, color: Any) -> user_data.Colouring | None:
    if color is None:
        return None
    if isinstance(color, str) or np.ndim(color) not in (1, 2) or np.shape(color)[1:] not in ((), (1,)):
        raise InputError("color must hold one label or number for each sample, such as a column of a DataFrame")
    label = labels_by_sample(color, model.samples).iloc[:, 0]
    is_groups = label.dtype.kind not in "fiu" or (label.dtype.kind != "f" and are_codes(str(label.name), label))
    values = label.astype(object).map(str, na_action="ignore") if is_groups else label.astype(float)
    return user_data.Colouring(str(label.name), values, is_groups)
