"""The part of a stored model that tells of single samples. It is kept apart, as people pass the rest on."""

import numpy as np

from cospike.analysis.findings import WORDINGS, with_remedies
from cospike.analysis.storage.migrations import State

SCORES = ("scores", "scores_std")


def split(model: State) -> tuple[State, State]:
    """A whole model of no samples, and the values that were replaced to make it one."""
    impersonal = [kind for kind, wording in WORDINGS.items() if "{samples}" not in wording.fact]
    facts = {kind: text for kind, text in model["facts"].items() if kind in impersonal}
    blanks: State = {
        "samples": [],
        "covariate_values": [np.empty(0) for _ in model["covariate_values"]],
        "groups": None,
        "sample_noise": [np.empty(0) for _ in model["sample_noise"]],
        "fingerprints": None,
        "cavity_fields": None,
        "facts": facts,
        "diagnostics": list(with_remedies(facts).values()),
    }
    components = model["components"]
    no_scores = {name: [scores[:0] for scores in components[name]] for name in SCORES}
    personal = {name: model[name] for name in blanks} | {"components": {name: components[name] for name in SCORES}}
    return model | blanks | {"components": components | no_scores}, personal


def joined(model: State, personal: State) -> State:
    return model | personal | {"components": model["components"] | personal["components"]}
