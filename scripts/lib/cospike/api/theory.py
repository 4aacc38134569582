"""The theory of one model: its overlaps and its thresholds."""

import logging
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import yaml

from cospike.api.estimators import checked_options, named_estimators
from cospike.api.model import checked_model, explained
from cospike.errors import InputError
from cospike.estimators.registry import Own, plugged_in
from cospike.model.model import Model
from cospike.study import predict
from cospike.study.sweep import Axis, Family, Options, Setting

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger("cospike")
yaml.SafeDumper.add_representer(predict.Thresholds, yaml.SafeDumper.represent_dict)  # saved as the dict that it is
yaml.Dumper.add_representer(predict.Thresholds, yaml.Dumper.represent_dict)


def solve(
    model: Model, *, assumed: dict[str, Any] | None = None, estimators: Sequence[Any] = (), only: Sequence[str] = ()
) -> "pd.DataFrame":
    """Return the accuracy that each method reaches at large size.

    Parameters
    ----------
    model : Model
        The true model.
    assumed : dict, optional
        The keys of the model in which the estimators' belief differs from the truth.
    estimators : list, optional
        Further estimators whose theory is wanted, as `simulate` takes them: your own, or ridge CCA as
        ``{"its name": {"source": "ridge_cca", "options": {"penalty": 1}}}``.
    only : list of str, optional
        The methods that are wanted, which saves the time of the others.

    Returns
    -------
    pandas.DataFrame
        A row for each ``method`` and ``view``, as in ``theory.csv``. ``cs2_w`` and ``cs2_v`` are the squared
        cosines with the true loadings and scores. The method ``bayes`` is the best that any can do.

    Examples
    --------
    >>> cospike.solve(model).query("method == 'bayes'").cs2_w.round(2).tolist()
    [0.78, 0.78]
    """
    import pandas as pd  # slow to import

    own, options = _own_theories(estimators)
    try:
        setting = Setting.believing(checked_model(model), assumed, options)
    except ValueError as error:
        raise InputError(str(error)) from None
    rows = predict.predict(0.0, setting, own, only)
    if not rows:
        raise InputError(f"only: this model has no theory of {', '.join(only)}")
    table = pd.DataFrame(rows).drop(columns="value")
    if (
        setting.assumed
        and (unsettled := table.method[table.method.str.startswith("amp") & table.cs2_w.isna()].unique()).size
    ):
        reason = "under this assumption its state evolution diverges, or never settles"
        warnings.warn(f"the rows of {' and '.join(unsettled)} are NaN: {reason}", stacklevel=2)
    return table


def thresholds(
    model: Model,
    parameter: str,
    *,
    view: str | None = None,
    assumed: dict[str, Any] | None = None,
    estimators: Sequence[Any] = (),
    only: Sequence[str] = (),
) -> dict[str, float]:
    """Return the values of one parameter at which each method starts to find the signal.

    Parameters
    ----------
    model : Model
        The true model.
    parameter : str
        Any that an experiment can sweep, such as ``sigma``. ``noise`` is a factor on each view's own sigma.
    view : str, optional
        The one view in which the parameter varies. By default it does so in all that have it.
    assumed : dict, optional
        The keys of the model in which the estimators' belief differs from the truth.
    estimators : list, optional
        Further estimators whose theory is wanted, as `simulate` takes them: your own, or ridge CCA as
        ``{"its name": {"source": "ridge_cca", "options": {"penalty": 1}}}``.
    only : list of str, optional
        The thresholds that are wanted, which saves the time of the others.

    Returns
    -------
    dict
        The thresholds that are nearest to the model's own value. ``algorithmic`` is that of AMP, and
        ``information`` that of the best estimator. From ``hard_start`` to ``hard_end``, AMP falls short of the
        best. With `assumed`, ``amp`` is that of AMP with this belief. A threshold that does not exist is left
        out, and the result's attribute ``left_out`` says why.

    Examples
    --------
    >>> round(cospike.thresholds(model, "sigma")["algorithmic"], 3)
    1.897
    """
    own, options = _own_theories(estimators)
    with explained():
        axis = Axis(parameter=parameter, view=view)
        family = Family(model=checked_model(model), assumed=assumed, axis=axis, options=options)
    if not family.axis.is_of_the_model:
        raise InputError("parameter: the theory is that of large sizes, so it has no threshold in the samples")
    try:
        Setting.believing(model, assumed, options)
        present = family.axis.read(model)
    except ValueError as error:
        raise InputError(str(error)) from None
    found = predict.thresholds(family, present, present, own, only)
    if reason := found.left_out.get("algorithmic"):
        logger.warning(f"There is no algorithmic threshold: {reason}.")
    return found


def _own_theories(estimators: Sequence[Any]) -> tuple[Own, Options]:
    names, given, options = named_estimators(estimators)
    own = {name: one for name, one in (plugged_in(names) | given).items() if callable(one.theory)}
    checked = {name: checked_options(one, name, options.get(name, {})) for name, one in own.items()}
    return own, {name: one.options_of_theory(checked[name]) or {} for name, one in own.items()}
