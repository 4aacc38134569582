"""A fit's scores and loadings, written into a MuData."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cospike.analysis.findings import warn_of_urgent, warn_user
from cospike.analysis.fitted_model import FittedModel
from cospike.analysis.inputs.alignment import feature_places
from cospike.analysis.inputs.conversion import as_named_table
from cospike.analysis.inputs.dataset import Dataset
from cospike.analysis.inputs.fingerprints import fingerprints_of, fitted_places
from cospike.analysis.inputs.given import GivenViews, is_mudata
from cospike.errors import InputError
from cospike.reading.known import at_places
from cospike.reading.named import NamedTable
from cospike.reading.sheet import listed

SCORES_KEY, LOADINGS_KEY = "X_cospike", "cospike_loadings"
LEAST_COSINE = 0.9
"""Between the scores that fitted samples had, and those that they get as new ones."""


def annotate(model: FittedModel, mdata: Any, covariates: Any, check_scale: bool) -> None:
    if not is_mudata(mdata):
        raise InputError(f"annotate needs a MuData, not {type(mdata).__name__}")
    present, tables, _ = GivenViews.of(mdata)
    names = model.view_names or present or []
    modalities = {name: table for name, table in zip(present or (), tables) if name in names}
    if not modalities or len(names) != len(model.features):
        raise InputError(f"the MuData has the modalities {present}, and the model was fitted on {model.view_names}")
    in_modalities = {sample for table in tables for sample in table.obs_names}
    if in_modalities != set(mdata.obs_names):
        raise InputError("the MuData and its modalities name different samples; call mdata.update() first")

    given: list[NamedTable | None] = [None] * len(names)
    loadings, are_complete = {}, True
    for name, modality in modalities.items():
        z = names.index(name)
        table = as_named_table(modality, name)
        places = _places_of_features(model, z, modality.var_names, name)
        given[z] = _with_fitted_columns(table, places, model.features[z])
        are_complete &= bool((places >= 0).all())
        loadings[name] = np.zeros((modality.n_vars, model.component_count))  # a feature that was not fitted has none
        loadings[name][places[places >= 0]] = model.components.loadings[z][places >= 0]
    scores = _scores_by_sample(model, given, covariates, are_complete, check_scale)

    # Writing to a view, such as mdata[mask], turns it into a copy with new modalities. So those are looked up after it.
    mdata.obsm[SCORES_KEY] = scores.reindex(mdata.obs_names, fill_value=0.0).to_numpy()
    for name, values in loadings.items():
        mdata.mod[name].varm[LOADINGS_KEY] = values


def _places_of_features(model: FittedModel, z: int, features: pd.Index, name: str) -> NDArray[np.intp]:
    """Where each fitted feature stands in the modality, or -1."""
    fitted, count = model.features[z], model.feature_counts[z]
    if (fitted is None or fitted.astype(str).equals(features)) and count == len(features):
        return np.arange(count)
    if fitted is not None and fitted.is_unique and features.is_unique:
        places = feature_places(fitted, features, name)
        if (places >= 0).any():
            return places
    raise InputError(f"the features of the modality {name!r} cannot be matched to those of the fit")


def _with_fitted_columns(table: NamedTable, places: NDArray[np.intp], features: pd.Index | None) -> NamedTable:
    is_in_order = np.array_equal(places, np.arange(table.values.shape[1]))
    return NamedTable(table.values if is_in_order else at_places(table.values, places), table.samples, features)


def _scores_by_sample(
    model: FittedModel, given: list[NamedTable | None], covariates: Any, are_complete: bool, check_scale: bool
) -> pd.DataFrame:
    """The fit's own scores for its samples, and for the others those of `transform`."""
    dataset = model.new_dataset(GivenViews(None, given))
    fitted_names = model.samples.astype(str)  # as AnnData has them
    namesakes = (
        fitted_names.get_indexer(dataset.samples) if fitted_names.is_unique else np.full(len(dataset.samples), -1)
    )
    if model.fingerprints is not None and are_complete:
        places = fitted_places(fingerprints_of(dataset, model.predictor.units), model.fingerprints, namesakes)
    else:
        places = np.where(_namesakes_score_alike(model, dataset, namesakes), namesakes, -1)
    is_new = places < 0
    scores = np.zeros((len(places), model.component_count))
    scores[~is_new] = model.combined_scores()[places[~is_new]]

    if len(impostors := dataset.samples[is_new & (namesakes >= 0)].tolist()):
        warn_user(f"the samples {listed(impostors, 3)} have names of the fit but other data, so they are scored as new")
    if is_new.any():
        unseen = [table and _only(table, dataset.samples[is_new]) for table in given]
        new = model.new_dataset(GivenViews(None, unseen), covariates)
        warn_of_urgent(new.decisions)
        for text in model.differences(new, check_scale):
            warn_user(text)
        scores[dataset.samples.get_indexer(new.samples)] = model.combined_scores(model.transform(new))
    return pd.DataFrame(scores, dataset.samples)


def _namesakes_score_alike(model: FittedModel, dataset: Dataset, namesakes: NDArray[np.intp]) -> bool:
    """Without fingerprints, or without some features, the names are trusted if their data give the fit's scores."""
    is_named = namesakes >= 0
    if not is_named.any() or not model.component_count:
        return True
    values = {one.name: fitted[namesakes] for one, fitted in zip(model.covariates, model.covariate_values)}
    named = replace(dataset, covariates=pd.DataFrame(values, dataset.samples))
    now = model.combined_scores(model.transform(named))[is_named]
    then = model.combined_scores()[namesakes[is_named]]
    return bool(np.vdot(now, then) > LEAST_COSINE * np.linalg.norm(now) * np.linalg.norm(then))


def _only(table: NamedTable, samples: pd.Index) -> NamedTable | None:
    rows = np.flatnonzero(table.sample_names.isin(samples))
    return NamedTable(table.values[rows], table.sample_names[rows], table.features) if len(rows) else None
