"""`cospike.solve` and `cospike.thresholds`."""

import logging
import warnings
from typing import TYPE_CHECKING, Any

import yaml

from cospike.api.model import Model, checked_model, explained
from cospike.errors import InputError
from cospike.study import predict
from cospike.study.sweep import Axis, Family, Setting

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger("cospike")
yaml.SafeDumper.add_representer(predict.Thresholds, yaml.SafeDumper.represent_dict)  # saved as the dict that it is
yaml.Dumper.add_representer(predict.Thresholds, yaml.Dumper.represent_dict)


def solve(model: Model, *, assumed: dict[str, Any] | None = None) -> "pd.DataFrame":
    """What each method reaches at large size: a row for each method and view, as in `theory.csv`.

    `assumed` holds the keys of the model in which the estimators' belief differs from the truth.
    """
    import pandas as pd  # slow to import

    try:
        setting = Setting.believing(checked_model(model), assumed)
    except ValueError as error:
        raise InputError(str(error)) from None
    table = pd.DataFrame(predict.predict(0.0, setting)).drop(columns="value")
    if (
        setting.assumed
        and (unsettled := table.method[table.method.str.startswith("amp") & table.cs2_w.isna()].unique()).size
    ):
        reason = "under this assumption its state evolution diverges, or never settles"
        warnings.warn(f"the rows of {' and '.join(unsettled)} are NaN: {reason}", stacklevel=2)
    return table


def thresholds(
    model: Model, parameter: str, *, view: str | None = None, assumed: dict[str, Any] | None = None
) -> dict[str, float]:
    """The values of `parameter` at which each method starts to find the signal, nearest to the model's own value.

    The parameter varies in every view that has it, or in `view` alone. `noise` is a factor on each view's own sigma.
    From `hard_start` to `hard_end`, AMP falls short of the Bayes limit. With `assumed`, `amp` is where AMP with that
    belief finds the signal. A threshold that does not exist is left out, and the result's `left_out` says why.
    """
    with explained():
        family = Family(model=checked_model(model), assumed=assumed, axis=Axis(parameter=parameter, view=view))
    try:
        Setting.believing(model, assumed)
        present = family.axis.read(model)
    except ValueError as error:
        raise InputError(str(error)) from None
    found = predict.thresholds(family, present, present)
    if reason := found.left_out.get("algorithmic"):
        logger.warning(f"There is no algorithmic threshold: {reason}.")
    return found
