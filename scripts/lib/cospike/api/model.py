"""`cospike.Model`, and the checks that the public functions share."""

from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral
from typing import Any

from pydantic import ValidationError

from cospike.errors import InputError
from cospike.memory import installed_gb
from cospike.model import model as core
from cospike.model.spec import explain
from cospike.study.sweep import Axis


@contextmanager
def explained(*prefix: str) -> Iterator[None]:
    """Turn a failed validation into one line that starts with the argument's name."""
    try:
        yield
    except ValidationError as error:
        raise InputError(explain(error, *prefix)) from None


class Model(core.Model):
    """A model of several views that each hide one signal.

    The keys are those of an experiment's ``model``, which the page on the config lists. A model cannot be
    changed.

    Parameters
    ----------
    views : dict
        For each view's name, its ``lambda``, ``alpha``, ``prior``, ``channel`` and ``absent``. All have
        defaults. A prior or a channel is a dict of its keys, or an instance of a class of your own.
    latent : dict
        The joint prior on one sample's scores in all views. A single view needs none.
    **others
        The model's ``outcome`` or its ``further`` factors.

    Attributes
    ----------
    theta, alpha, strength : array
        For each view, the signal's amplitude in units of the noise, the samples per feature, and lambda.
    latent.correlation, latent.std : matrix and array
        Of the views' scores.
    outcome_correlation : array
        Of any outcome with each view's score. It is known for the share ``labelled`` of the samples.

    Examples
    --------
    >>> noisy = {"channel": {"kind": "gaussian", "sigma": 2}}
    >>> two = cospike.Model(views={"X": {}, "Y": noisy}, latent={"kind": "gaussian", "correlation": 0.6})
    >>> two.theta.round(2).tolist()
    [1.0, 0.5]
    """

    def __init__(self, views: Any = None, latent: Any = None, **others: Any) -> None:
        given = {"views": views, "latent": latent}
        with explained():
            super().__init__(**{key: value for key, value in given.items() if value is not None}, **others)

    def __repr__(self) -> str:
        keys = self.model_dump(by_alias=True)
        views = "".join(f"\n        {name!r}: {view}," for name, view in keys.pop("views").items())
        others = "".join(f"\n    {key}={value}," for key, value in keys.items())
        return f"Model(\n    views={{{views}\n    }},{others}\n)"

    __str__ = __repr__


def vary(model: core.Model, parameter: str, value: float, *, view: str | None = None) -> Model:
    """Return the model with one parameter set to another value.

    Parameters
    ----------
    model : Model
        It stays as it is.
    parameter : str
        Any that an experiment can sweep.
    value : float
        Its new value.
    view : str, optional
        The one view in which it changes. By default it does so in all that have it.

    Returns
    -------
    Model
        The changed model.

    Examples
    --------
    >>> cospike.vary(model, "sigma", 2, view="Y").theta.round(2).tolist()
    [1.2, 0.6]
    """
    try:
        with explained():
            varied = Axis(parameter=parameter, view=view).apply(checked_model(model), value)
    except ValueError as error:
        raise InputError(str(error)) from None
    return Model(**{key: getattr(varied, key) for key in Model.model_fields})


def checked_model(model: Any) -> core.Model:
    if not isinstance(model, core.Model):
        raise InputError(f"model: must be a cospike.Model(views=..., latent=...), got {type(model).__name__}")
    return model


def checked_whole(name: str, value: Any, least: int) -> int:
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not is_whole or value < least:
        raise InputError(f"{name}: must be a whole number, at least {least}, got {value!r}")
    return int(value)


def check_memory(need_mb: float, what: str) -> None:
    if need_mb > 1000 * installed_gb():
        sizes = f"up to {need_mb / 1000:,.1f} GB of memory, and there are {installed_gb():,.1f} GB"
        raise InputError(f"samples: {what} needs {sizes}. Choose fewer samples.")
