"""A stand-in for pydantic, whose import is over a third of a grid point's job. To import it is to choose it.

Such a job gets settings that were checked already, as a pickle. The stand-in can hold those, and nothing more: to
build, copy, compare or dump a model raises one of `LIMITS`, and the job then starts again with pydantic itself.
"""

import sys
from typing import Any, NoReturn

from cospike.errors import InputError

LIMITS = (AttributeError, KeyError, TypeError, InputError)
"""Bad input is among them so that it is reported in one place."""


class BaseModel:
    def __setstate__(self, state: dict[str, Any]) -> None:
        if "pydantic" in sys.modules or state["__pydantic_private__"]:  # a user's class has features of its own
            self._refuse()
        vars(self).update(state["__dict__"])

    def _refuse(self, *arguments: Any, **keys: Any) -> NoReturn:
        raise TypeError("this needs pydantic")

    __init__ = __setattr__ = __eq__ = __hash__ = __repr__ = __reduce_ex__ = _refuse


def _inert(*arguments: Any, **keys: Any) -> Any:
    """A mark or a decorator that does nothing."""
    return lambda function: function


class SerializeAsAny:
    def __class_getitem__(cls, annotation: type) -> type:
        return annotation


BeforeValidator = ConfigDict = Field = field_validator = model_validator = _inert
ValidationError = ValueError
