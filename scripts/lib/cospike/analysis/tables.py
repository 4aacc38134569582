"""A fit's results as tables, under the user's own names. Components are counted from 1."""

from collections.abc import Hashable
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
import scipy

from cospike.analysis.fitted_model import FittedModel
from cospike.errors import InputError
from cospike.model.spec import Array

FEATURE_COLUMNS = ["view", "component", "feature", "loading", "sd", "q", "caveat"]
DEFAULT_FDR = 0.05
FEWEST_TESTED_FEATURES = 10
"""In a narrower view, a feature's own noise makes up much of the score, unless other views share the component."""


def view_place(model: FittedModel, view: Any) -> int:
    """The place of a view that is given by its name, or else by that place."""
    names: list[Any] = _view_keys(model)
    if isinstance(view, Hashable) and view in names:
        return names.index(view)
    if isinstance(view, Integral) and 0 <= int(view) < len(model.labels):
        return int(view)
    raise InputError(f"the fit has no view {view!r}; it has {model.view_names or list(range(len(model.labels)))}")


def component_place(model: FittedModel, component: Any) -> int:
    if not (isinstance(component, Integral) and 1 <= int(component) <= model.component_count):
        numbers = f"they are numbered 1 to {model.component_count}" if model.component_count else "it has none"
        raise InputError(f"the fit has no component {component!r}; {numbers}")
    return int(component) - 1


def named_scores(model: FittedModel, view: Any = None) -> pd.DataFrame:
    model.require_samples()
    scores = model.combined_scores() if view is None else model.components.scores[view_place(model, view)]
    return pd.DataFrame(scores, model.samples.copy(), _component_numbers(model), copy=True)


def named_loadings(model: FittedModel, view: Any) -> pd.DataFrame:
    z = view_place(model, view)
    features = model.features[z]
    index = None if features is None else features.copy()
    return pd.DataFrame(model.components.loadings[z], index, _component_numbers(model), copy=True)


def components_table(model: FittedModel) -> pd.DataFrame:
    components = model.components
    pairs = pd.MultiIndex.from_product([_component_numbers(model), _view_keys(model)], names=["component", "view"])
    columns = {
        "explained_variance": components.explained_variance_ratio.ravel(),
        "shared": model.shared.ravel(),
        "accuracy": components.accuracy.ravel(),
    }
    return pd.DataFrame(columns, pairs).reset_index()


def features_table(model: FittedModel, fdr: float = DEFAULT_FDR) -> pd.DataFrame:
    """The features with q <= fdr, for each view and component that it has a part in, from the most significant."""
    if not (isinstance(fdr, int | float | np.floating) and 0 < fdr <= 1):
        raise InputError(f"fdr must be a share above 0 and at most 1, such as 0.05, not {fdr!r}")
    if model.pvalues is None:
        raise InputError("this model was stored by cospike 0.3 or earlier, which had no q-values; fit it again")
    parts = []
    for z, k in np.argwhere(model.components.accuracy.T > 0).tolist():
        pvalues = model.pvalues[z][:, k]
        qvalues = _qvalues(pvalues, model.predictor.units[z].own_spread > 0)
        order = np.argsort(pvalues, kind="stable")
        found = order[qvalues[order] <= fdr]
        columns = {
            "view": [_view_keys(model)[z]] * len(found),
            "component": k + 1,
            "feature": model.feature_names(z)[found],
            "loading": model.components.loadings[z][found, k],
            "sd": model.components.loadings_std[z][found, k],
            "q": qvalues[found],
            "caveat": _caveat(model, z, k),
        }
        parts += [pd.DataFrame(columns)] if len(found) else []
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=FEATURE_COLUMNS)


def _qvalues(pvalues: Array, is_tested: Array) -> Array:
    """Benjamini and Hochberg's, among the features that vary."""
    qvalues = np.ones(len(pvalues))
    qvalues[is_tested] = scipy.stats.false_discovery_control(np.nan_to_num(pvalues[is_tested], nan=1))
    return qvalues


def _caveat(model: FittedModel, z: int, k: int) -> str:
    """Why the false discovery rate may not hold for this component in this view, if there is a reason."""
    if sets := [members for members in model.components.indistinct if k in members]:
        others = ", ".join(str(m + 1) for members in sets for m in members if m != k)
        return f"indistinct from component {others}" if others else "indistinct from a component beyond the count"
    if model.facts.keys() & {"neighbours", "drift"}:
        return "neighbouring samples are alike"
    if "more structure" in model.facts:  # which only a stored fit has, as a count once cut the model short
        return "the fit has too few components"
    if model.coverage.features[z] < FEWEST_TESTED_FEATURES and not model.shared[k, z]:
        return "too few features"
    return ""


def _component_numbers(model: FittedModel) -> pd.Index:
    return pd.RangeIndex(1, model.component_count + 1, name="component")


def _view_keys(model: FittedModel) -> list[Any]:
    return model.view_names or model.labels
