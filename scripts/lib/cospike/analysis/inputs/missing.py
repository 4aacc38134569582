"""The numbers that mean missing, in views and in covariates: those that the user names, or else the plain ones."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from cospike.analysis.inputs.classes import labelled_only
from cospike.errors import InputError
from cospike.fitting.preparing.standardising import RawView
from cospike.fitting.recognising.codes import find_codes, is_among, with_missing
from cospike.fitting.recognising.kinds import is_binary
from cospike.model.spec import Array
from cospike.reading.sheet import check_size, listed


def checked_missing(missing: Any) -> list[float] | None:
    """The argument `missing` as a list of numbers, or None if it is not given."""
    if missing is None:
        return None
    numbers = np.ravel(missing).tolist()
    if not all(isinstance(number, Real) for number in numbers):
        raise InputError(f"missing must be a list of numbers, such as [-999], not {missing!r}")
    return list(map(float, numbers))


def codes_of(view: RawView, features: pd.Index | None, kind: str | None, missing: list[float] | None) -> list[float]:
    """The numbers that mean missing in this view. `kind` is the one that the user gave, if any."""
    if view.kind == "classes":
        return _codes_in_column(_as_numbers(features)[view.values.argmax(axis=1)], missing, is_categorical=True)
    if missing is None:
        return find_codes(view.values, kind)
    return _unless_binary(view.values, [code for code in missing if is_no_value_of(kind, code)])


def is_no_value_of(kind: str | None, number: float) -> bool:
    """Whether a number that the user names means missing in a view of this kind. Every count means something."""
    return {"counts": number < 0, "binary": number not in (0, 1)}.get(kind or "", True)


def without_codes(view: RawView, features: pd.Index | None, codes: Sequence[float]) -> tuple[RawView, pd.Index | None]:
    """The view with those cells missing, and its features. A class that is a code is no class."""
    if not len(codes):
        return view, features
    if view.kind == "classes":
        assert features is not None
        is_class = ~is_among(_as_numbers(features), codes)
        return labelled_only(view._replace(values=view.values[:, is_class])), features[is_class]
    values = view.values
    if sparse.issparse(values):
        if 0 not in codes and not is_among(values.data, codes).any():
            return view, features
        check_size(view.label, np.prod(values.shape, dtype=float))
        values = values.toarray()
    return view._replace(values=with_missing(values, codes)), features


def refuse_coded_covariates(covariates: pd.DataFrame, missing: list[float] | None) -> None:
    """A covariate cannot be missing, whether as an empty cell or as a code."""
    for name, column in covariates.items():
        numbers = _as_numbers(column)
        is_coded = is_among(numbers, _codes_in_column(numbers, missing, column.dtype.kind not in "fiu"))
        if is_coded.any():
            samples, code = listed(column.index[is_coded].tolist(), 3), numbers[is_coded][0]
            raise InputError(
                f"covariates: {name!r} is missing for the samples {samples}, as it is {code:g}. Fill it in, or leave "
                f"them out. If {code:g} is a value, give --missing none (in Python, missing=[])"
            )


def _codes_in_column(numbers: Array, missing: list[float] | None, is_categorical: bool) -> list[float]:
    """Categories may have any numbers, so among them only a long code is plain."""
    if missing is not None:
        return _unless_binary(numbers[:, None], missing)
    codes = find_codes(numbers[:, None], None) if len(numbers) else []
    return [code for code in codes if not is_categorical or code < 0 or code >= 99]


def _unless_binary(values: Array, missing: list[float]) -> list[float]:
    """Where there is only 0 and 1, both mean something, and a zero that is named was meant for another table."""
    others = [code for code in missing if code not in (0, 1)]
    return others if is_binary(values if sparse.issparse(values) else with_missing(values, others)) else missing


def _as_numbers(cells: Any) -> Array:
    return pd.to_numeric(pd.Series(cells, dtype=object), errors="coerce").to_numpy(float)
