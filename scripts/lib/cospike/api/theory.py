"""`cospike.solve` and `cospike.thresholds`."""

from typing import TYPE_CHECKING, Any

from cospike.api.model import Model, checked_model, explained
from cospike.errors import InputError
from cospike.study import predict
from cospike.study.sweep import Axis, Family, Setting

if TYPE_CHECKING:
    import pandas as pd


def solve(model: Model, *, assumed: dict[str, Any] | None = None) -> "pd.DataFrame":
    """What each method reaches at large size: a row for each method and view, as in `theory.csv`.

    `assumed` holds the keys of the model in which the estimators' belief differs from the truth.
    """
    import pandas as pd  # slow to import

    try:
        setting = Setting.believing(checked_model(model), assumed)
    except ValueError as error:
        raise InputError(str(error)) from None
    return pd.DataFrame(predict.predict(0.0, setting)).drop(columns="value")


def thresholds(model: Model, parameter: str, *, view: str | None = None) -> dict[str, float]:
    """The values of `parameter` at which each method starts to find the signal, nearest to the model's own value.

    The parameter varies in every view that has it, or in `view` alone. A threshold that does not exist is left out.
    """
    with explained():
        family = Family(model=checked_model(model), assumed=None, axis=Axis(parameter=parameter, view=view))
    try:
        present = family.axis.read(model)
    except ValueError as error:
        raise InputError(str(error)) from None
    return predict.thresholds(family, present, present)
