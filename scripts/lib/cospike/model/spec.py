"""The base of every object that a config can describe."""

import importlib
import inspect
import pkgutil
import sys
from types import ModuleType
from typing import Annotated, Any

from numpy.typing import NDArray
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializationInfo,
    SerializerFunctionWrapHandler,
    ValidationError,
    model_serializer,
)

from cospike import plugins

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


class Kind(Spec):
    """One of several classes that `kind` chooses from."""

    kind: str

    @model_serializer(mode="wrap")
    def _with_its_class(self, dump: SerializerFunctionWrapHandler, info: SerializationInfo) -> Any:
        """A model is changed by way of its keys. A class that no file is named after must travel with them."""
        is_found_by_name = type(self).__module__.startswith(("cospike.", plugins.PREFIX))
        return dump(self) if is_found_by_name or info.mode_is_json() else dump(self) | {"class": type(self)}


def by_kind(package: str, base: type[Kind]) -> BeforeValidator:
    """Build `{kind: name, ...}` with the class in the plug-in or in the module of `package` that has this name."""

    def build(value: Any) -> Any:
        if isinstance(value, Spec):
            return value
        keys = dict(value) if isinstance(value, dict) else {}
        chosen = keys.pop("class") if isinstance(keys.get("class"), type) else _class_of(package, base, value)
        with plugins.blaming_scripts():
            return chosen(**keys)

    return BeforeValidator(build)


def _class_of(package: str, base: type[Kind], value: Any) -> type:
    kind = str(value.get("kind", "")) if isinstance(value, dict) else ""
    if (plugin := plugins.load(kind)) and (classes := _classes_in(plugin, base)):
        complete = [one for one in classes if not inspect.isabstract(one)]
        if len(complete) != 1:
            lacking = ", ".join(sorted(classes[-1].__abstractmethods__))
            fault = f"has {len(complete)}" if complete else f"{classes[-1].__name__} lacks {lacking}"
            raise ValueError(f"scripts/plugins/{kind}.py must define one complete {base.__name__}, but {fault}")
        return complete[0]
    if f"{package}.{kind}" not in sys.modules:  # to list a folder takes longer than to build a model
        kinds = [module.name for module in pkgutil.iter_modules(importlib.import_module(package).__path__)]
        if plugin and kind not in kinds:
            raise ValueError(f"scripts/plugins/{kind}.py defines no {base.__name__}")
        if kind not in kinds:
            raise ValueError(f"needs a `kind` out of {', '.join(kinds)}, or a plug-in's name; got {kind or value!r}")
    ours = _classes_in(importlib.import_module(f"{package}.{kind}"), base)
    return next(one for one in ours if not inspect.isabstract(one))


def _classes_in(module: ModuleType, base: type[Kind]) -> list[type[Kind]]:
    defined = [item for item in vars(module).values() if isinstance(item, type) and item.__module__ == module.__name__]
    return [item for item in defined if issubclass(item, base)]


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
