"""The whole config: the project's files, with the user's keys on top."""

from collections.abc import Collection, Iterable
from functools import cached_property, reduce
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_serializer,
    model_validator,
)

from cospike import plugins
from cospike.config_text import parse_config
from cospike.errors import InputError
from cospike.estimators.registry import names
from cospike.memory import installed_gb
from cospike.model.spec import Scale, Spec, Whole, explain
from cospike.runs import costs
from cospike.runs.fits import Fit, PlainPath, as_list
from cospike.runs.layers import overlay
from cospike.study.experiment import Experiment, Name
from cospike.study.own_methods import check_name, check_source
from cospike.study.run import Run


def _existing(path: str) -> str:
    if not Path(path).exists():
        raise ValueError(f"there is no file {path}; paths start from the folder in which you run")
    return path


ExistingPath = Annotated[PlainPath, AfterValidator(_existing)]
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
    seed: Annotated[Whole, Field(ge=0, lt=2**32)] = 0
    matrices: Literal["implicit", "stored"] = "implicit"
    results_dir: PlainPath = "results"
    figures_dir: PlainPath = "figures"
    reference: Name = "paper"
    memory_gb: Scale | None = None
    estimators: dict[MethodName, Method] = Field(default_factory=dict)
    experiments: dict[Name, Experiment] = Field(default_factory=dict)
    fits: dict[Name, Fit] = Field(default_factory=dict)

    @cached_property
    def available_gb(self) -> float:
        return self.memory_gb or installed_gb()

    @property
    def estimator_names(self) -> list[str]:
        return [*names(), *self.estimators, *plugins.files()]

    def run(self, name: str, value: float, estimator: str) -> Run:
        """The estimator need not be one of the experiment's: a point can be asked for by its path."""
        source = self.estimators[estimator].source if estimator in self.estimators else None
        run = self.experiments[name].run(value, estimator, self.matrices == "implicit" and not source)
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

    @field_validator("experiments", mode="before")
    @classmethod
    def _tell_them_their_methods(cls, experiments: Any, info: ValidationInfo) -> Any:
        if not isinstance(experiments, dict):
            return experiments
        told = dict(experiments)
        for name, keys in experiments.items():
            if isinstance(keys, dict) and isinstance(keys.get("estimators"), list):
                told[name] = keys | {"methods": _sources(info.data.get("estimators", {}), keys["estimators"])}
        return told

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        for name, experiment in self.experiments.items():
            try:
                experiment.check_names()
            except InputError as error:
                raise ValueError(f"experiments.{name}.{error}") from None
        return self


def _sources(methods: dict[str, Method], wanted: list[Any]) -> dict[str, Any]:
    return {name: {"source": method.source} for name, method in methods.items() if name in wanted}


def load(files: Iterable[Path], *overrides: dict[str, Any]) -> Config:
    """The config that results from laying each file, and then the `overrides`, over those before."""
    try:
        return Config.model_validate(reduce(overlay, [*map(read_config, files), *overrides]))
    except ValidationError as error:
        raise InputError(explain(error)) from None


def read_config(path: Path, sections: Collection[str] | None = None) -> dict[str, Any]:
    return parse_config(path.read_text(encoding="utf-8-sig"), path, sections) or {}
