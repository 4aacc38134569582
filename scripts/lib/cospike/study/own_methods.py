"""A user's own method: a function from the list of raw views to (loadings, scores)."""

import importlib.util
import symtable
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cospike.data.matrices import entries_of
from cospike.errors import InputError
from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import Estimator, Problem, own_method
from cospike.model.spec import Array, Spec
from cospike.plugins import run_file


class Method(Spec):
    """Where a user's method is. In Python it is nowhere: the function is at hand."""

    source: str | None = None


def check_name(name: str) -> str:
    if name.lower() == "theory":
        raise InputError(f"the name {name!r} is that of a table; give your method another")
    return name


def check_source(source: str) -> str:
    """Refuse a missing file or function, without running the file."""
    path, function = locate(source)
    if path.suffix != ".py" or not function.isidentifier():
        raise InputError(f"must have the form file.py:function, got {source!r}")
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
    """The file runs when the method is first called, and may import the modules beside it."""
    path, function = locate(source)
    return as_estimator(name, lambda views: getattr(run_file(path), function)(views))


def as_estimator(name: str, method: Callable[[list[Array]], Any]) -> Estimator:
    def fit(problem: Problem) -> Estimate:
        arrays = [entries_of(view.S) for view in problem.views]
        try:
            result = method([array.copy() for array in arrays])
        except (Exception, SystemExit) as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            raise InputError(f"raised {error!r} in {Path(place.filename).name}, line {place.lineno}") from error
        if not (isinstance(result, tuple | list) and len(result) == 2):
            raise InputError(f"must return (loadings, scores), but returned {type(result).__name__}")
        w = _vectors("loadings", result[0], [array.shape[1] for array in arrays])
        v = _vectors("scores", result[1], [array.shape[0] for array in arrays])
        return Estimate(w, np.column_stack(v), iterations=0, converged=True)

    return own_method(name, fit)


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
