"""Laying one config over another. A complete experiment inherits nothing; any other changes keys."""

from collections.abc import Collection
from typing import Any

from pydantic import ValidationError

from cospike.errors import InputError
from cospike.study.experiment import Experiment
from cospike.study.sweep import merge

Keys = dict[str, Any]
SECTION = "cospike"


def overlay(base: Keys, layer: Keys) -> Keys:
    """`base` with the keys of `layer` put in."""
    complete, layer = complete_experiments(layer), migrated(layer)
    merged = merge(base, layer)
    if complete:
        merged["experiments"] = merged["experiments"] | {name: layer["experiments"][name] for name in complete}
    return merged


def migrated(layer: Keys) -> Keys:
    """Up to version 0.4, the keys under `_name` changed the paper's experiment `name`, whatever stood beside them."""
    given = layer.get("experiments")
    if not isinstance(given, dict):
        return layer
    experiments = {name: keys for name, keys in given.items() if not str(name).startswith("_")}
    for name, keys in ((name[1:], keys) for name, keys in given.items() if name not in experiments):
        if not _is_complete(experiments.get(name)):
            experiments[name] = merge(keys, experiments.get(name, {}))
    return layer | {"experiments": experiments}


def complete_experiments(layer: Keys) -> list[str]:
    """The names of the experiments that this layer defines in full."""
    given = layer.get("experiments")
    names = [name for name, keys in given.items() if _is_complete(keys)] if isinstance(given, dict) else []
    return [name for name in names if not str(name).startswith("_")]


def our_part(config: Keys, known: Collection[str]) -> tuple[Keys, list[str]]:
    """Our keys in the config of a workflow that imports this one, and the keys that were left to it.

    Ours are those under `cospike`. Without that section they are the `known` ones at the top.
    """
    if SECTION in config:
        section = config[SECTION] or {}
        if not isinstance(section, dict):
            raise InputError(f"{SECTION}: must be a mapping of keys to values, got {section!r}")
        return section, []
    foreign = [key for key in config if key not in known]
    return {key: value for key, value in config.items() if key not in foreign}, foreign


def _is_complete(keys: Any) -> bool:
    """Whether every required key is there. Their values are checked later."""
    match keys:
        case {"model": {"views": dict(views)} as model, "sweep": {"parameter": parameter} as sweep, "estimators": run}:
            has_latent = "latent" in model or len(views) == 1
            has_size = "samples" in keys or "entries" in keys or parameter == "samples" or run == []
            return has_latent and ("grid" in keys or ("values" in sweep and has_size))
    return False


def can_stand_in(theirs: Experiment, our_keys: Keys) -> bool:
    """Whether it is the project's experiment on another grid or at another size, and so fit for its figures."""
    try:
        ours = Experiment.model_validate(our_keys)
    except ValidationError:
        return False
    has_our_models = theirs.family.model_dump_json() == ours.family.model_dump_json()
    has_our_models &= [axis.column for axis in theirs.grid] == [axis.column for axis in ours.grid]
    return has_our_models and set(theirs.estimators) >= set(ours.estimators)
