"""A user's own method: a function from the list of raw views to (loadings, scores)."""

import ast
import importlib.util
import inspect
import symtable
import traceback
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from cospike.data.matrices import entries_of
from cospike.errors import InputError
from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import (
    OWN_LOOK,
    Estimator,
    Look,
    Problem,
    describe,
    names,
    own_method,
    plugged_in,
    theory_of,
)
from cospike.model.spec import Array, Spec
from cospike.plugins import run_file

SCORED = ("value", "replicate", "estimator", "view", "cs2_w", "cs2_v", "converged", "q_w", "r2_outcome", "component")
"""The columns of the simulation that a method cannot fill itself."""


class Method(Spec):
    """Where a user's method is. In Python it is nowhere: the function is at hand."""

    source: str | None = None


def check_name(name: str) -> str:
    if name.lower() == "theory":
        raise InputError(f"the name {name!r} is that of a table; give your method another")
    return name


def is_a_name(source: str) -> bool:
    """Whether the source is one of our estimators or a plug-in, and no function."""
    return source in names() or bool(plugged_in([source]))


def check_source(source: str) -> str:
    """Refuse a missing file or function, without running the file."""
    if is_a_name(source):
        return source
    path, function = locate(source)
    if path.suffix != ".py" or not function.isidentifier():
        raise InputError(f"must be an estimator's name, or have the form file.py:function; got {source!r}")
    if not path.is_file():
        raise InputError(f"there is no file {path}; paths start from the folder in which you run")
    try:
        code = importlib.util.decode_source(path.read_bytes())
        defined = symtable.symtable(code, str(path), "exec").get_identifiers()
    except (SyntaxError, ValueError) as error:
        raise InputError(f"{path} is not valid Python: {error}") from None
    if function not in defined and "import *" not in code:
        raise InputError(f"{path} defines no function {function!r}")
    return source


def locate(source: str) -> tuple[Path, str]:
    file, _, function = source.rpartition(":")
    return Path(file).expanduser(), function


def from_source(name: str, source: str) -> Estimator:
    """A function's file runs when the method is first called, and may import the modules beside it."""
    if is_a_name(source):
        return _under_another_name(name, source)
    path, function = locate(source)
    return _from_function(name, lambda: getattr(run_file(path), function), _options_in(path.absolute(), function))


def as_estimator(name: str, method: Callable[..., Any]) -> Estimator:
    parameters = list(inspect.signature(method).parameters.values())[1:]
    takes_any = any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters)
    return _from_function(name, lambda: method, None if takes_any else [parameter.name for parameter in parameters])


def _under_another_name(name: str, source: str) -> Estimator:
    """One of ours follows the theory that stands under its first name, unless that depends on its options."""
    own = plugged_in([source])
    estimator = describe(source, own)
    theory = estimator.theory if own or estimator.options else theory_of(source)
    return replace(estimator, theory=theory, look=estimator.look if name == source else Look(name, *OWN_LOOK))


@cache
def _options_in(path: Path, function: str) -> list[str] | None:
    """A plain function's parameters after the first. None if only running the file would tell."""
    try:
        statements = ast.parse(path.read_bytes()).body
    except (OSError, SyntaxError, ValueError):
        return None
    for node in statements:
        if isinstance(node, ast.FunctionDef) and node.name == function and not (node.decorator_list or node.args.kwarg):
            return [one.arg for one in (*node.args.posonlyargs, *node.args.args, *node.args.kwonlyargs)][1:]
    return None


def _from_function(name: str, load: Callable[[], Callable[..., Any]], parameters: list[str] | None) -> Estimator:
    def fit(problem: Problem) -> Estimate:
        arrays = [entries_of(view.S) for view in problem.views]
        try:
            method = load()
            told = {"model": problem.model} if "model" in inspect.signature(method).parameters else {}
            result = method([array.copy() for array in arrays], **problem.options, **told)
        except (Exception, SystemExit) as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            raise InputError(f"raised {error!r} in {Path(place.filename).name}, line {place.lineno}") from error
        if not (isinstance(result, tuple | list) and len(result) in (2, 3)):
            wanted = "(loadings, scores), or those and a dict of numbers"
            raise InputError(f"must return {wanted}, but returned {type(result).__name__}")
        w = _vectors("loadings", result[0], [array.shape[1] for array in arrays])
        v = _vectors("scores", result[1], [array.shape[0] for array in arrays])
        return Estimate(w, np.column_stack(v), iterations=0, converged=True, numbers=_numbers(*result[2:]))

    options = None if parameters is None else {parameter: Any for parameter in parameters if parameter != "model"}
    return own_method(name, fit, options)


def _numbers(given: Any = None) -> dict[str, float]:
    given = {} if given is None else given
    if not isinstance(given, dict) or not all(isinstance(number, Real) for number in given.values()):
        raise InputError(f"must return its further numbers as a dict of real numbers, not {given!r:.60}")
    for key in given:
        if not str(key).isidentifier() or key in SCORED:
            raise InputError(f"returned a number called {key!r}, which must be a plain name, and none of {SCORED}")
    return {key: int(number) if isinstance(number, Integral) else float(number) for key, number in given.items()}


def _vectors(what: str, given: Any, lengths: Sequence[int]) -> list[Array]:
    try:
        vectors = [np.asarray(vector).astype(float, casting="same_kind") for vector in given]
    except (TypeError, ValueError):
        raise InputError(f"must return its {what} as a list with a vector of real numbers for each view") from None
    if len(vectors) != len(lengths):
        raise InputError(f"returned {len(vectors)} vectors of {what} for {len(lengths)} views")
    for z, (vector, length) in enumerate(zip(vectors, lengths)):
        if vector.shape not in ((length,), (length, 1), (1, length)):
            raise InputError(f"returned {what} of shape {vector.shape} for view {z}, which needs ({length},)")
        if not np.isfinite(vector).all():
            raise InputError(f"returned NaN or infinity in the {what} of view {z}")
    return [vector.ravel() for vector in vectors]


def from_sources(sources: dict[str, str]) -> dict[str, Estimator]:
    return {name: from_source(name, source) for name, source in sources.items()}
