"""A fit's scores and loadings, written into a MuData."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cospike.analysis.inputs import alignment
from cospike.errors import InputError
from cospike.model.spec import Array

if TYPE_CHECKING:
    from cospike.analysis.estimator import MultiViewAMP

SCORES, LOADINGS = "X_cospike", "cospike_loadings"


def component_scores(fit: "MultiViewAMP", scores: list[Array]) -> Array:
    """Samples x components: the mean of the views' scores, each weighted by the variance that it explains there.

    Views that correlate negatively with the leading one count with their sign reversed, and untied ones not at all.
    """
    explained, rows = fit.explained_variance_ratio_, np.arange(fit.n_components_)
    leading = np.argmax(explained + fit.shared_, axis=1)
    counts = fit.shared_ | (np.arange(len(scores)) == leading[:, None])
    weights = counts * (explained + 1e-12) * np.sign(fit.correlation_[rows, leading])
    weights /= np.abs(weights).sum(axis=1, keepdims=True)
    return np.sum([view * weight for view, weight in zip(scores, weights.T)], axis=0)


def annotate(fit: "MultiViewAMP", mdata: Any, covariates: Any) -> None:
    if not alignment.is_mudata(mdata):
        raise InputError(f"annotate needs a MuData, not {type(mdata).__name__}")
    present, tables = alignment.as_list(mdata)
    names = fit._view_names or present or []
    modalities = {name: table for name, table in zip(present or (), tables) if name in names}
    if not modalities or len(names) != len(fit.loadings_):
        raise InputError(f"the MuData has the modalities {present}, and the model was fitted on {fit._view_names}")

    loadings = {name: _loadings(fit, names.index(name), table.var_names, name) for name, table in modalities.items()}
    samples, scores = fit.sample_names_, component_scores(fit, fit.scores_)
    if isinstance(samples, pd.RangeIndex):  # AnnData turns such an index into text
        samples = samples.astype(str)
    unseen = {name: table[~table.obs_names.isin(samples)] for name, table in modalities.items()}
    if any(table.n_obs for table in unseen.values()):
        given = [unseen[name] if name in unseen and unseen[name].n_obs else None for name in names]
        new_names, placed = fit._placed_tables(given)
        new = fit._with_covariates(new_names, placed, covariates, by_name=True)
        samples = samples.append(new_names)
        scores = np.vstack([scores, component_scores(fit, fit._fitted.scores(new))])

    mdata.obsm[SCORES] = pd.DataFrame(scores, samples).reindex(mdata.obs_names, fill_value=0.0).to_numpy()
    for name, table in modalities.items():
        table.varm[LOADINGS] = loadings[name]


def _loadings(fit: "MultiViewAMP", z: int, features: pd.Index, name: str) -> Array:
    """The view's loadings in the modality's order. A feature that was not fitted has none."""
    fitted, loadings = fit._features[z], fit.loadings_[z]
    if (fitted is None or fitted.astype(str).equals(features)) and len(loadings) == len(features):
        return loadings.copy()
    if fitted is None or fitted.has_duplicates or not fitted.isin(features).any():
        raise InputError(f"the features of the modality {name!r} cannot be matched to those of the fit")
    return pd.DataFrame(loadings, fitted).reindex(features, fill_value=0.0).to_numpy()
