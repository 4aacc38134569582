"""The whole config: the shipped defaults, with the user's keys on top."""

from collections.abc import Collection, Iterable
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PrivateAttr,
    ValidationError,
    model_serializer,
    model_validator,
)

from cospike.config_text import parse_config
from cospike.errors import InputError
from cospike.estimators.registry import names
from cospike.memory import installed_gb
from cospike.model.spec import Scale, Spec, Whole, explain
from cospike.runs import costs
from cospike.runs.fits import Fit, PlainPath, as_list
from cospike.runs.layers import overlay
from cospike.study.experiment import Experiment, Name, safe_name
from cospike.study.own_methods import check_name, check_source
from cospike.study.run import Run
from cospike.study.shipped import MARK, folder_name


def _existing(path: str) -> str:
    if not Path(path).exists():
        raise ValueError(f"there is no file {path}; paths start from the folder in which you run")
    return path


def _experiment_name(name: str) -> str:
    """Only `overlay` lets a name with an underscore through, and only for one of ours."""
    return name if name.startswith(MARK) else safe_name(name)


ExistingPath = Annotated[PlainPath, AfterValidator(_existing)]
ExperimentName = Annotated[str, AfterValidator(_experiment_name)]
MethodName = Annotated[Name, AfterValidator(check_name)]


class Method(Spec):
    """A user's own method. The short form is its `source` alone."""

    source: Annotated[str, AfterValidator(check_source)]
    files: Annotated[list[ExistingPath], BeforeValidator(as_list)] = Field(default_factory=list)

    @model_validator(mode="before")
    @classmethod
    def _from_the_short_form(cls, keys: Any) -> Any:
        return {"source": check_source(keys)} if isinstance(keys, str) else keys

    @model_serializer
    def _in_its_shortest_form(self) -> str | dict[str, Any]:
        return dict(self) if self.files else self.source


class Config(Spec):
    format: Literal[1] = 1
    seed: Annotated[Whole, Field(ge=0, lt=2**32)]
    matrices: Literal["implicit", "stored"]
    results_dir: PlainPath
    figures_dir: PlainPath
    reference: Literal["paper", "smoke"]
    memory_gb: Scale | None = None
    estimators: dict[MethodName, Method] = Field(default_factory=dict)
    experiments: dict[ExperimentName, Experiment]
    fits: dict[Name, Fit] = Field(default_factory=dict)
    _shipped_runs: set[tuple[str, str]] = PrivateAttr(default_factory=set)

    @cached_property
    def available_gb(self) -> float:
        return self.memory_gb or installed_gb()

    @property
    def estimator_names(self) -> list[str]:
        return [*names(), *self.estimators]

    @cached_property
    def displaced(self) -> list[str]:
        """The names of our experiments that a user's have taken."""
        return [name.removeprefix(MARK) for name in self.experiments if name.startswith(MARK)]

    def shipped(self, name: str) -> Experiment:
        """Our experiment of this name, even if a user's has displaced it."""
        return self.experiments[folder_name(name, self.displaced)]

    def method(self, name: str, estimator: str) -> Method | None:
        """The user's own method behind an estimator's name. Our experiments keep our estimators."""
        return None if (name, estimator) in self._shipped_runs else self.estimators.get(estimator)

    def run(self, name: str, value: float, estimator: str) -> Run:
        source = method.source if (method := self.method(name, estimator)) else None
        may_be_implicit = self.matrices == "implicit" and not source
        run = self.experiments[name].run(value, estimator, may_be_implicit)
        return run.model_copy(update={"source": source})

    def memory_mb(self, name: str, value: float, estimator: str) -> int:
        experiment, run = self.experiments[name], self.run(name, value, estimator)
        return costs.memory_mb(run, *experiment.shape(value), experiment.replicates)

    def check_memory(self, need_mb: int, job: str) -> None:
        """Refuse a job that cannot fit. `job` leads the message."""
        if need_mb > 1000 * self.available_gb:
            raise InputError(
                f"{job} needs up to {need_mb / 1000:,.2f} GB of memory at this size, and there are "
                f"{self.available_gb:,.2f} GB. Choose a smaller size, "
                "or set `memory_gb` if jobs run elsewhere."
            )

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        for name, experiment in self.experiments.items():
            try:
                experiment.check_names(self.estimators)
            except InputError as error:
                raise ValueError(f"experiments.{name}.{error}") from None
        return self


def load(defaults: Iterable[Path], overrides: dict[str, Any]) -> Config:
    """The config that results from laying each file, and then the `overrides`, over those before."""
    keys: dict[str, Any] = {}
    layers = [*map(read_config, defaults), overrides]
    for layer in layers:
        keys = overlay(keys, layer)
    try:
        config = Config.model_validate(keys)
    except ValidationError as error:
        raise InputError(explain(error)) from None
    without_own_methods = takewhile(lambda layer: not layer.get("estimators"), layers[:-1])
    for layer in without_own_methods:
        for name, experiment in layer.get("experiments", {}).items():
            folder = folder_name(name, config.displaced)
            config._shipped_runs |= {(folder, one) for one in experiment.get("estimators", [])}
    return config


def read_config(path: Path, sections: Collection[str] | None = None) -> dict[str, Any]:
    return parse_config(path.read_text(encoding="utf-8-sig"), path, sections)
