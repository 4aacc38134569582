"""The argument `estimators` of the public functions: names, functions and whole `Estimator`s."""

import re
from typing import Any, NamedTuple

from cospike.errors import InputError
from cospike.estimators.registry import Estimator
from cospike.study import own_methods


class Named(NamedTuple):
    names: list[Any]  # of all estimators
    own: dict[str, Estimator]  # those that are given as objects
    options: dict[str, Any]


def named_estimators(estimators: Any) -> Named:
    if not isinstance(estimators, list | tuple):
        raise InputError(f"estimators: must be a list of names and functions, such as ['amp'], got {estimators!r}")
    found = Named([], {}, {})
    for entry in estimators:
        if callable(entry) or isinstance(entry, Estimator):
            label = entry.look.label if isinstance(entry, Estimator) else getattr(entry, "__name__", "")
            entry = {re.sub(r"\W+", "_", label, flags=re.ASCII).strip("_") or "own": entry}
        if not isinstance(entry, dict):
            found.names.append(entry)
            continue
        for name, given in entry.items():
            found.names.append(own_methods.check_name(str(name)))
            if isinstance(given, dict) and "source" in given and given.keys() <= {"source", "options"}:
                found.options[name], given = given.get("options", {}), given["source"]
            found.own[name] = _estimator(name, given)
    if repeated := [name for name in found.own if found.names.count(name) > 1]:
        raise InputError(f"estimators: the name {repeated[0]!r} is taken; pass {{'another_name': function}}")
    return found


def _estimator(name: str, given: Any) -> Estimator:
    if isinstance(given, Estimator):
        return given
    if callable(given):
        return own_methods.as_estimator(name, given)
    if isinstance(given, str) and own_methods.is_a_name(given):
        return own_methods.from_source(name, given)
    kinds = "a function, an Estimator or an estimator's name, or a dict of such a `source` and its `options`"
    raise InputError(f"estimators: {name!r} must be {kinds}; got {given!r}")


def checked_options(estimator: Estimator, name: str, options: Any) -> dict[str, Any]:
    if not isinstance(options, dict):
        raise InputError(f"options: those of {name} must be a dict, got {options!r}")
    try:
        return estimator.checked(options, name)
    except ValueError as error:
        raise InputError(str(error)) from None
