"""The whole config: the shipped defaults, with the user's keys on top."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import yaml
from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, model_validator

from cospike.errors import InputError
from cospike.estimators.registry import names
from cospike.memory import installed_gb
from cospike.model.spec import Count, Number, Scale, Spec, Whole, explain
from cospike.runs import costs
from cospike.study.experiment import Experiment, Name
from cospike.study.own_methods import check_name, check_source
from cospike.study.run import Run
from cospike.study.sweep import merge


def _plain_path(path: str) -> str:
    if not path.strip() or any(character in path for character in "{}\n\r\0"):
        raise ValueError("must be a path without braces or line breaks")
    return Path(path).expanduser().as_posix()


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _auto_or_count(value: Any) -> Any:
    if value != "auto" and not (str(value).removesuffix(".0").isdigit() and float(value) >= 1):
        raise ValueError(f"must be auto or a whole number, at least 1, got {value!r}")
    return value


OneOrMore = Annotated[list[str], BeforeValidator(_as_list)]
PlainPath = Annotated[str, AfterValidator(_plain_path)]
MethodName = Annotated[Name, AfterValidator(check_name)]
MethodSource = Annotated[str, AfterValidator(check_source)]


class Fit(Spec):
    """The arguments of `cospike fit`."""

    files: Annotated[list[PlainPath], Field(min_length=1)]
    components: Annotated[Count | Literal["auto"], BeforeValidator(_auto_or_count)] = 1
    kinds: list[Literal["continuous", "counts", "binary", "intensities"]] | None = None
    labels: PlainPath | None = None
    covariates: OneOrMore = Field(default_factory=list)
    groups: str | None = None
    prior: Literal["gaussian", "sparse"] = "gaussian"
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    samples_in: Literal["rows", "columns"] | None = None
    id_column: OneOrMore = Field(default_factory=list)
    ignore: OneOrMore = Field(default_factory=list)
    layer: str | None = None
    missing: Annotated[list[Number | str], BeforeValidator(_as_list)] = Field(default_factory=list)

    @model_validator(mode="after")
    def _design_has_a_table(self) -> Self:
        if (self.covariates or self.groups) and not self.labels:
            raise ValueError("covariates and groups name columns of a table; give that as labels")
        return self

    @property
    def inputs(self) -> list[str]:
        return [*self.files, *filter(None, [self.labels])]

    def options(self, seed: int) -> list[str]:
        settings = self.model_dump(exclude={"files", "kinds"}, exclude_none=True) | {"seed": seed}
        if self.kinds:
            settings["kinds"] = ",".join(self.kinds)
        return [f"--{key.replace('_', '-')}={one}" for key, setting in settings.items() for one in _as_list(setting)]


class Config(Spec):
    format: Literal[1] = 1
    seed: Annotated[Whole, Field(ge=0, lt=2**32)]
    matrices: Literal["implicit", "stored"]
    results_dir: PlainPath
    figures_dir: PlainPath
    reference: Literal["paper", "smoke"]
    memory_gb: Scale | None = None
    estimators: dict[MethodName, MethodSource] = Field(default_factory=dict)
    experiments: dict[Name, Experiment]
    fits: dict[Name, Fit] = Field(default_factory=dict)

    @cached_property
    def available_gb(self) -> float:
        return self.memory_gb or installed_gb()

    @property
    def estimator_names(self) -> list[str]:
        return [*names(), *self.estimators]

    def run(self, name: str, value: float, estimator: str) -> Run:
        run = self.experiments[name].run(value, estimator, self.matrices == "implicit", estimator in self.estimators)
        return run.model_copy(update={"source": self.estimators.get(estimator)})

    def memory_mb(self, name: str, value: float, estimator: str) -> int:
        experiment = self.experiments[name]
        return costs.memory_mb(self.run(name, value, estimator), *experiment.shape(value), experiment.replicates)

    def check_memory(self, need_mb: int, job: str) -> None:
        """Refuse a job that cannot fit. `job` leads the message."""
        if need_mb > 1000 * self.available_gb:
            raise InputError(
                f"{job} needs up to {need_mb / 1000:,.2f} GB of memory at this size, and there are "
                f"{self.available_gb:,.2f} GB. Choose a smaller size, or set `memory_gb` if jobs run elsewhere."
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
    data: dict[str, Any] = {}
    for path in defaults:
        try:
            data = merge(data, yaml.safe_load(path.read_bytes()))
        except yaml.YAMLError as error:
            raise InputError(f"{path} is not valid YAML: {error}") from None
    try:
        return Config.model_validate(merge(data, overrides))
    except ValidationError as error:
        raise InputError(explain(error)) from None
