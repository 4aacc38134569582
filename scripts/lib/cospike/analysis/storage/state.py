"""The stored form of an estimator.

A *state* is a dict of an estimator's parameters, with the model under the key `model_`.
"""

from cospike.analysis.storage.layout import read_model, written_model
from cospike.analysis.storage.migrations import State, migrated
from cospike.errors import InputError

MODEL_FORMAT = 5


def to_stored(state: State) -> State:
    """The state with its model as plain values, and with the number of the format."""
    model = {"model_": written_model(state["model_"])} if "model_" in state else {}
    return state | model | {"_format": MODEL_FORMAT}


def from_stored(stored: State) -> State:
    """The state that was stored in this or any earlier format."""
    state = dict(stored)
    version = state.pop("_format")
    if version > MODEL_FORMAT:
        raise InputError("this model was saved by a later version of cospike")
    state = migrated(state, version)
    return state | {"model_": read_model(state["model_"])} if "model_" in state else state
