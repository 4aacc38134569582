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
        defaults.
    latent : dict
        The joint prior on one sample's scores in all views. A single view needs none.
    **others
        The model's ``outcome`` or its ``further`` factors.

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
