"""A fit's scores and loadings, written into a MuData."""

from typing import Any

import numpy as np
import pandas as pd

from cospike.analysis.fitted_model import FittedModel
from cospike.analysis.inputs.given import GivenViews, is_mudata
from cospike.errors import InputError
from cospike.model.spec import Array

SCORES_KEY, LOADINGS_KEY = "X_cospike", "cospike_loadings"


def annotate(model: FittedModel, mdata: Any, covariates: Any) -> None:
    if not is_mudata(mdata):
        raise InputError(f"annotate needs a MuData, not {type(mdata).__name__}")
    present, tables, _ = GivenViews.of(mdata)
    names = model.view_names or present or []
    modalities = {name: table for name, table in zip(present or (), tables) if name in names}
    if not modalities or len(names) != len(model.features):
        raise InputError(f"the MuData has the modalities {present}, and the model was fitted on {model.view_names}")

    loadings = {name: _loadings(model, names.index(name), table.var_names, name) for name, table in modalities.items()}
    samples, scores = model.samples, model.combined_scores()
    if isinstance(samples, pd.RangeIndex):  # AnnData turns such an index into text
        samples = samples.astype(str)
    unseen = {name: table[~table.obs_names.isin(samples)] for name, table in modalities.items()}
    if any(table.n_obs for table in unseen.values()):
        given = [unseen[name] if name in unseen and unseen[name].n_obs else None for name in names]
        new = model.new_dataset(GivenViews(None, given), covariates)
        samples = samples.append(new.samples)
        scores = np.vstack([scores, model.combined_scores(model.transform(new))])

    mdata.obsm[SCORES_KEY] = pd.DataFrame(scores, samples).reindex(mdata.obs_names, fill_value=0.0).to_numpy()
    for name, table in modalities.items():
        table.varm[LOADINGS_KEY] = loadings[name]


def _loadings(model: FittedModel, z: int, features: pd.Index, name: str) -> Array:
    """The view's loadings in the modality's order. A feature that was not fitted has none."""
    fitted, loadings = model.features[z], model.components.loadings[z]
    if (fitted is None or fitted.astype(str).equals(features)) and len(loadings) == len(features):
        return loadings.copy()
    if fitted is None or fitted.has_duplicates or not fitted.isin(features).any():
        raise InputError(f"the features of the modality {name!r} cannot be matched to those of the fit")
    return pd.DataFrame(loadings, fitted).reindex(features, fill_value=0.0).to_numpy()
