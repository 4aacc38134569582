"""Laying one config over another. A complete experiment inherits nothing; any other changes keys."""

from collections.abc import Collection
from typing import Any

from pydantic import ValidationError

from cospike.errors import InputError
from cospike.study.experiment import Experiment
from cospike.study.shipped import MARK
from cospike.study.sweep import merge

Keys = dict[str, Any]
SECTION = "cospike"


def overlay(base: Keys, layer: Keys) -> Keys:
    """`base` with the keys of `layer` put in."""
    merged = merge(base, layer)
    earlier, given = base.get("experiments", {}), layer.get("experiments")
    if isinstance(earlier, dict) and isinstance(given, dict):
        merged["experiments"] = _overlay_experiments(earlier, given)
    return merged


def complete_experiments(layer: Keys) -> list[str]:
    """The names of the experiments that this layer defines in full."""
    given = layer.get("experiments", {})
    return [name for name, keys in given.items() if _is_complete(keys) and not _means_ours(name)]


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


def _overlay_experiments(earlier: Keys, given: Keys) -> Keys:
    experiments = dict(earlier)
    for name in filter(_means_ours, given):
        place = name if name in experiments else name.removeprefix(MARK)
        if place not in experiments:
            raise InputError(f"experiments.{name}: an underscore means one of cospike's; none has this name")
        experiments[place] = merge(experiments[place], given[name])

    for name, keys in given.items():
        if _means_ours(name):
            continue
        if not _is_complete(keys):
            experiments[name] = merge(experiments.get(name), keys)
            continue
        if name in experiments and not _can_stand_in(keys, experiments[name]):
            experiments.setdefault(MARK + name, experiments[name])
        experiments[name] = keys
    return experiments


def _means_ours(name: Any) -> bool:
    return isinstance(name, str) and name.startswith(MARK)


def _is_complete(keys: Any) -> bool:
    """Whether every required key is there. Their values are checked later."""
    match keys:
        case {"model": {"views": dict(views)} as model, "sweep": {"parameter": _, "values": _}}:
            has_latent = "latent" in model or len(views) == 1
            has_size = "samples" in keys or "entries" in keys
            return has_latent and has_size and "estimators" in keys
    return False


def _can_stand_in(keys: Keys, our_keys: Keys) -> bool:
    """Whether it is our experiment on another grid or at another size, and so fit for our figures."""
    try:
        theirs, ours = Experiment.model_validate(keys), Experiment.model_validate(our_keys)
    except ValidationError:
        return False
    has_our_models = theirs.family.model_dump_json() == ours.family.model_dump_json()
    return has_our_models and set(theirs.estimators) >= set(ours.estimators)
