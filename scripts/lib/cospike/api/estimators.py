"""The argument `estimators` of the public functions: names, functions and whole `Estimator`s."""

import re
from typing import Any

from cospike.errors import InputError
from cospike.estimators.registry import Estimator
from cospike.study import own_methods


def named_estimators(estimators: Any) -> tuple[list[Any], dict[str, Estimator]]:
    """The names of all estimators, and those among them that are given as objects."""
    if not isinstance(estimators, list | tuple):
        raise InputError(f"estimators: must be a list of names and functions, such as ['amp'], got {estimators!r}")
    names, own = [], {}
    for entry in estimators:
        if callable(entry) or isinstance(entry, Estimator):
            label = entry.look.label if isinstance(entry, Estimator) else getattr(entry, "__name__", "")
            entry = {re.sub(r"\W+", "_", label, flags=re.ASCII).strip("_") or "own": entry}
        if not isinstance(entry, dict):
            names.append(entry)
            continue
        for name, given in entry.items():
            if not (callable(given) or isinstance(given, Estimator)):
                raise InputError(f"estimators: {name!r} must be a function or an Estimator, got {given!r}")
            names.append(own_methods.check_name(str(name)))
            own[name] = given if isinstance(given, Estimator) else own_methods.as_estimator(name, given)
    if repeated := [name for name in own if names.count(name) > 1]:
        raise InputError(f"estimators: the name {repeated[0]!r} is taken; pass {{'another_name': function}}")
    return names, own
