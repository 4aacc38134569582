"""The stored form of a fitted model: plain lists, dicts and arrays, which outlive our classes and those of pandas.

A *state* is a dict of an estimator's parameters, with the model under the key `model_`.
"""

from dataclasses import fields, is_dataclass
from typing import Any

import pandas as pd

from cospike.analysis.fitted_model import FittedModel
from cospike.analysis.inputs.design import Covariate
from cospike.analysis.storage.migrations import State, migrated
from cospike.errors import InputError
from cospike.fitting.axes.components import Components
from cospike.fitting.predicting.classifier import Classifier
from cospike.fitting.predicting.predictor import Predictor
from cospike.fitting.predicting.regression import Regression
from cospike.fitting.preparing.coverage import Coverage
from cospike.fitting.preparing.kinds import Counts
from cospike.fitting.preparing.noise import SampleNoisePrior
from cospike.fitting.preparing.units import Units
from cospike.fitting.preparing.whitening import Whitening
from cospike.fitting.settings import Settings

MODEL_FORMAT = 4


def to_stored(state: State) -> State:
    """The state with its model as plain values, and with the number of the format."""
    model = {"model_": _plain(state["model_"])} if "model_" in state else {}
    return state | model | {"_format": MODEL_FORMAT}


def from_stored(stored: State) -> State:
    """The state that was stored in this or any earlier format."""
    state = dict(stored)
    version = state.pop("_format")
    if version > MODEL_FORMAT:
        raise InputError("this model was saved by a later version of cospike")
    state = migrated(state, version)
    return state | {"model_": _rebuilt_model(state["model_"])} if "model_" in state else state


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, pd.Index):
        return value.tolist()
    return list(map(_plain, value)) if isinstance(value, list) else value


def _rebuilt_model(plain: State) -> FittedModel:
    parts = {
        "settings": Settings(**plain["settings"]),
        "samples": pd.Index(plain["samples"]),
        "features": [None if names is None else pd.Index(names) for names in plain["features"]],
        "covariates": _each(Covariate, plain["covariates"]),
        "components": Components(**plain["components"]),
        "predictor": _rebuilt_predictor(plain["predictor"]),
        "coverage": Coverage(**plain["coverage"]),
    }
    return FittedModel(**plain | parts)


def _rebuilt_predictor(plain: State) -> Predictor:
    parts = {
        "units": list(map(_rebuilt_units, plain["units"])),
        "sample_noise": _each(SampleNoisePrior, plain["sample_noise"]),
        "regressions": _each(Regression, plain["regressions"]),
        "classifiers": {
            z: Classifier(**one | {"regression": Regression(**one["regression"])})
            for z, one in plain.get("classifiers", {}).items()
        },
    }
    return Predictor(**plain | parts)


def _rebuilt_units(plain: State) -> Units:
    counts, whitening = plain["counts"], plain.get("whitening")
    parts: State = {"counts": counts and Counts(**counts), "whitening": whitening and Whitening(**whitening)}
    return Units(**plain | parts)


def _each(cls: type, plain: list[State] | None) -> Any:
    return plain and [one and cls(**one) for one in plain]
