"""The base of every object that a config can describe."""

import importlib
import inspect
import pkgutil
import sys
from typing import Annotated, Any

from numpy.typing import NDArray
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

Array = NDArray[Any]


def _number(value: Any) -> Any:
    """YAML 1.1 reads `1e-3` as text and `yes` as a boolean; take the first, refuse the second."""
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {value}")
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        raise ValueError(f"must be a number, not {value!r}") from None


Number = Annotated[float, BeforeValidator(_number)]
Whole = Annotated[int, BeforeValidator(_number)]
Count = Annotated[Whole, Field(ge=1)]
Scale = Annotated[Number, Field(gt=0, le=1e6)]
Fraction = Annotated[Number, Field(gt=0, le=1)]


class Spec(BaseModel):
    """Immutable, validated on construction, and strict about unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True, defer_build=True)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle of an earlier release lacks the keys that came later. They get their defaults."""
        type(self).model_rebuild()  # before 2.14, pydantic cannot dump a model whose class it has not built
        stored = state["__dict__"]
        fields = type(self).model_fields.items()
        values = {name: stored.get(name, field.get_default(call_default_factory=True)) for name, field in fields}
        super().__setstate__(state | {"__dict__": values})


def by_kind(package: str) -> BeforeValidator:
    """Build `{kind: name, ...}` with the class in the module `package.name`, so a new kind is only a new file."""

    def build(value: Any) -> Any:
        if isinstance(value, Spec):
            return value
        kind = value.get("kind") if isinstance(value, dict) else None
        if f"{package}.{kind}" not in sys.modules:  # to list a folder takes longer than to build a model
            kinds = [module.name for module in pkgutil.iter_modules(importlib.import_module(package).__path__)]
            if kind not in kinds:
                raise ValueError(f"needs a `kind` out of {', '.join(kinds)}; got {kind or value!r}")
        return _class_in(f"{package}.{kind}")(**value)

    return BeforeValidator(build)


def _class_in(name: str) -> type:
    """The one class that this module defines, and that is not abstract."""
    module = importlib.import_module(name)
    defined = [item for item in vars(module).values() if isinstance(item, type) and item.__module__ == name]
    (spec,) = (item for item in defined if not inspect.isabstract(item))
    return spec


def explain(error: ValidationError, *prefix: str) -> str:
    """One line on one fault, led by its key. An unknown key comes first, as a typo also makes a key go missing."""
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    key = ".".join(str(part) for part in (*prefix, *fault["loc"]) if part != "[key]")
    match fault["type"]:
        case "extra_forbidden":
            reason = "unknown key"
        case "model_type" | "dict_type":
            reason = f"must be a mapping of keys to values, got {fault['input']!r:.80}"
        case "missing":
            reason = "this key is required"
        case "value_error":
            reason = str(fault["ctx"]["error"])
        case "too_short" | "too_long":
            reason = fault["msg"].replace(" after validation", "")
        case _:
            reason = f"{fault['msg']}, got {fault['input']!r:.80}"
    return f"{key}: {reason}" if key else reason
