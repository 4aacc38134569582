"""The pickled form of a fitted model: plain lists, dicts and arrays, which outlive our classes and pandas' own.

Format 1 had one rank-1 pair at a time, continuous views only, and no names for them. Format 2 had no covariates, no
groups, and no noise scale for each sample.
"""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from cospike.analysis.inputs.design import Covariate
from cospike.errors import InputError
from cospike.fitting.predicting.predictor import Fitted
from cospike.fitting.predicting.regression import Regression
from cospike.fitting.preparing.kinds import Counts
from cospike.fitting.preparing.noise import SampleNoise
from cospike.fitting.preparing.units import Units

MODEL_FORMAT = 3
State = dict[str, Any]


def packed(state: State) -> State:
    state = {**state, "_format": MODEL_FORMAT}
    if fitted := state.pop("_fitted", None):
        state["_units"] = [asdict(units) for units in fitted.units]
        state["_covariance"] = fitted.covariance
        state["_regressions"] = fitted.regressions and [asdict(one) for one in fitted.regressions]
        state["_sample_noise"] = fitted.sample_noise and [asdict(one) for one in fitted.sample_noise]
        state["_covariates"] = [asdict(one) for one in state["_covariates"]]
        _convert_names(state, pd.Index.tolist)
    return state


def unpacked(state: State) -> State:
    state = dict(state)
    version = state.pop("_format")
    if version > MODEL_FORMAT:
        raise InputError("this model was saved by a later version of cospike")
    if version == 1:
        state = _from_format_1(state)
    if version <= 2 and "_units" in state:
        state = _from_format_2(state)
    if "_units" in state:
        units = [Units(**one | {"counts": one["counts"] and Counts(**one["counts"])}) for one in state.pop("_units")]
        regressions = state.pop("_regressions")
        regressions = regressions and [Regression(**one) for one in regressions]
        laws = state.pop("_sample_noise")
        laws = laws and [SampleNoise(**one) for one in laws]
        covariance = state.pop("_covariance")
        state["_fitted"] = Fitted(units, state["loadings_"], state["noise_scale_"], laws, covariance, regressions)
        state["_covariates"] = [Covariate(**one) for one in state["_covariates"]]
        _convert_names(state, pd.Index)
    return state


def _convert_names(state: State, convert: Any) -> None:
    state["sample_names_"] = convert(state["sample_names_"])
    state["_features"] = [None if names is None else convert(names) for names in state["_features"]]
    if state["views"] is None:
        state["feature_names_in_"] = state["_features"]


def _from_format_2(state: State) -> State:
    return state | {
        "_sample_noise": None,
        "_covariates": [],
        "_covariate_values": [],
        "_groups": None,
        "_facts": None,
        "sample_noise_": [np.ones(len(scores)) for scores in state["scores_"]],
        "indistinct_": [],
    }


def _from_format_1(state: State) -> State:
    state |= {"kinds": None, "views": None}
    if "loadings_" not in state:
        return state
    detected, views = state["detected_"], len(state["loadings_"])
    spreads = [np.sqrt(noise**2 + (W**2).sum(axis=1)) for noise, W in zip(state["noise_scale_"], state["loadings_"])]
    explained = [np.mean((W[s > 0] / s[s > 0, None]) ** 2, axis=0) for W, s in zip(state["loadings_"], spreads)]
    reliability = state["accuracy_"][:, :, None] * state["accuracy_"][:, None, :]
    ties = (state["correlation_"] - np.eye(views)) ** 2 * reliability * state["n_matched_"] > 9
    return state | {
        "_units": [
            {"kind": "continuous", "trend": m[None], "spread": s, "counts": None}
            for m, s in zip(state["mean_"], spreads)
        ],
        "_regressions": None,
        "_features": state["feature_names_in_"],
        "_view_names": None,
        "n_components_": len(detected),
        "rank_": np.full(views, detected.sum()),
        "explained_variance_ratio_": np.transpose(explained) * detected[:, None],
        "shared_": ties.any(axis=2) & state["linked_"],
    }
