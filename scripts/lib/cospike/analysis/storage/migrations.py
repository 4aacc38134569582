"""From each earlier stored format to the next.

Format 1 had one rank-1 pair at a time, continuous views only, and no names for them. Format 2 had no covariates, no
groups, and no noise scale for each sample. Format 3 had no background and no whitening, and kept the model in the
estimator's attributes. Format 4 inferred nothing, kept the options for reading in `summary.json`, and calibrated a
classifier anew for each prediction, from the fitted samples.
"""

from typing import Any

import numpy as np

from cospike.analysis.inputs.design import reach_of
from cospike.analysis.storage.layout import CLASSIFIER, REGRESSION
from cospike.fitting.predicting.classifier import Classifier

State = dict[str, Any]
COMPONENT_FIELDS = (
    "loadings loadings_std scores scores_std noise_scale correlation strength sparsity accuracy loading_accuracy "
    "explained_variance_ratio shared detected rank indistinct"
)


def migrated(state: State, version: int) -> State:
    """The state of an estimator that was stored in this format, in the present one."""
    parameters = {"kinds": None, "views": None, "noise": "independent"}
    state = parameters | {"missing": None, "dependence": "auto", "check_scale": True} | state
    if "loadings_" not in state and "model_" not in state:  # it was not fitted
        return state
    for migration in (_from_format_1, _from_format_2, _from_format_3, _from_format_4)[version - 1 :]:
        state = migration(state)
    return state


def _from_format_1(state: State) -> State:
    detected, views = state["detected_"], len(state["loadings_"])
    spreads = [np.sqrt(noise**2 + (W**2).sum(axis=1)) for noise, W in zip(state["noise_scale_"], state["loadings_"])]
    explained = [np.mean((W[s > 0] / s[s > 0, None]) ** 2, axis=0) for W, s in zip(state["loadings_"], spreads)]
    reliability = state["accuracy_"][:, :, None] * state["accuracy_"][:, None, :]
    links = (state["correlation_"] - np.eye(views)) ** 2 * reliability * state["n_matched_"] > 9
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
        "shared_": links.any(axis=2) & state["linked_"],
    }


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


def _from_format_3(state: State) -> State:
    state = dict(state)
    take = state.pop
    components = {name: take(f"{name}_") for name in COMPONENT_FIELDS.split()}
    rank = None if state["n_components"] == "auto" else state["n_components"]
    model = {
        "settings": {
            "rank": rank,
            "prior": state["prior"],
            "max_iterations": state["max_iter"],
            "tolerance": state["tol"],
        },
        "view_names": take("_view_names"),
        "samples": take("sample_names_"),
        "features": take("_features"),
        "covariates": take("_covariates"),
        "covariate_values": take("_covariate_values"),
        "groups": take("_groups"),
        "components": components,
        "separation": np.ones_like(components["accuracy"]),
        "predictor": {
            "units": take("_units"),
            "loadings": components["loadings"],
            "noise": components["noise_scale"],
            "sample_noise": take("_sample_noise"),
            "covariance": take("_covariance"),
            "regressions": take("_regressions"),
        },
        "coverage": {
            "samples": take("n_samples_"),
            "matched_samples": take("n_matched_"),
            "features": take("n_features_used_"),
            "observed": take("observed_"),
        },
        "sample_noise": take("sample_noise_"),
        "link_pvalue": take("link_pvalue_"),
        "iterations": take("n_iter_"),
        "converged": take("converged_"),
        "facts": take("_facts") or {},
        "diagnostics": take("diagnostics_"),
        "columns": take("_columns", None),
    }
    return state | {"model_": model}


def _from_format_4(state: State) -> State:
    state, model = dict(state), state["model_"]
    predictor = {"classifiers": {}, "outcomes": []} | model["predictor"]
    predictor["units"] = list(map(_units_of_format_4, predictor["units"]))
    predictor["classifiers"] = {z: _calibrated(**one) for z, one in predictor["classifiers"].items()}
    changed = {
        "settings": {"noise": "independent", "dependence": "auto"} | model["settings"],
        "covariates": list(map(_with_reach, model["covariates"], model["covariate_values"])),
        "predictor": predictor,
        "missing_by_view": [[] for _ in model["features"]],
        "missing_given": None,
        "reading_options": state.pop("_reading", {}),
        "cavity_fields": None,
    }
    return state | {"model_": {"fingerprints": None, "pvalues": None} | model | changed}


def _units_of_format_4(units: State) -> State:
    return {"whitening": None} | units | {"counts": units["counts"] and {"are_whole": False} | units["counts"]}


def _with_reach(covariate: State, values: Any) -> State:
    is_number = covariate["levels"] is None
    return covariate | {"reach": reach_of(values, covariate["centre"], covariate["scale"]) if is_number else 0}


def _calibrated(regression: State, held_out: Any, effects: Any, classes: Any) -> State:
    return CLASSIFIER.written(Classifier.learn(REGRESSION.read(regression), held_out, effects, classes, for_any=True))
