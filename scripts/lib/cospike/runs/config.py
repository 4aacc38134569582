"""The whole config: the project's files, with the user's keys on top."""

from collections.abc import Collection, Iterable
from functools import cached_property, reduce
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    JsonValue,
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
from cospike.runs.layers import complete_experiments, overlay
from cospike.study.experiment import Cell, Experiment
from cospike.study.grid import Name
from cospike.study.own_methods import check_name, check_source
from cospike.study.run import Run
from cospike.study.sweep import merge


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
    options: dict[str, JsonValue] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _from_the_short_form(cls, keys: Any) -> Any:
        return {"source": check_source(keys)} if isinstance(keys, str) else keys

    @model_serializer
    def _in_its_shortest_form(self) -> str | dict[str, Any]:
        return dict(self) if self.files or self.options else self.source


class Config(Spec):
    format: Literal[1] = 1
    seed: Annotated[Whole, Field(ge=0, lt=2**32)] = 0
    matrices: Literal["implicit", "stored"] = "implicit"
    results_dir: PlainPath = "results"
    figures_dir: PlainPath = "figures"
    reference: Name = "paper"
    memory_gb: Scale | None = None
    estimators: dict[MethodName, Method] = Field(default_factory=dict)
    successors: dict[str, str] = Field(default_factory=dict)  # of experiments that the project once had
    experiments: dict[Name, Experiment] = Field(default_factory=dict)
    fits: dict[Name, Fit] = Field(default_factory=dict)

    @cached_property
    def available_gb(self) -> float:
        return self.memory_gb or installed_gb()

    @cached_property
    def cells(self) -> dict[str, Experiment]:
        """The experiments without a grid, and the cells of the others, by their folders."""
        return {folder: cell.experiment for name in self.experiments for folder, cell in self.cells_of(name).items()}

    def cells_of(self, name: str) -> dict[str, Cell]:
        return {f"{name}/cells/{key}" if key else name: cell for key, cell in self.experiments[name].cells.items()}

    @property
    def estimator_names(self) -> list[str]:
        return [*names(), *self.estimators, *plugins.files()]

    def run(self, name: str, value: float, estimator: str) -> Run:
        """The estimator need not be one of the experiment's: a point can be asked for by its path."""
        experiment = self.cells[name]
        if estimator in self.estimators and estimator not in experiment.estimators:
            keys = experiment.model_dump(by_alias=True)
            experiment = Experiment(**_told(keys | {"estimators": [*keys["estimators"], estimator]}, self.estimators))
        return experiment.run(value, estimator, self.matrices == "implicit")

    def memory_mb(self, name: str, value: float, estimator: str) -> int:
        experiment, run = self.cells[name], self.run(name, value, estimator)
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
        successors, complete = info.data.get("successors", {}), complete_experiments({"experiments": experiments})
        if gone := [name for name in experiments if name in successors and name not in complete]:
            raise ValueError(f"{gone[0]} has become {successors[gone[0]]}; change that instead")
        methods = info.data.get("estimators", {})
        return {name: _told(keys, methods) if isinstance(keys, dict) else keys for name, keys in experiments.items()}

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        for name, experiment in self.experiments.items():
            try:
                experiment.check_names()
            except InputError as error:
                raise ValueError(f"experiments.{name}.{error}") from None
        return self


def _told(keys: dict[str, Any], methods: dict[str, Method]) -> dict[str, Any]:
    """An experiment's keys, with the sources and the options of the methods that it or its cases list."""
    listed = _listed_in(keys)
    used = {name: method for name, method in methods.items() if name in listed}
    options = {name: method.options for name, method in used.items() if method.options}
    sources = {name: {"source": method.source} for name, method in used.items()}
    return keys | {"methods": sources, "options": merge(options, keys.get("options", {}))}


def _listed_in(keys: Any) -> list[Any]:
    """The entries under `estimators`, at any depth."""
    inner = keys.values() if isinstance(keys, dict) else keys if isinstance(keys, list) else ()
    here = keys.get("estimators") if isinstance(keys, dict) else None
    return (here if isinstance(here, list) else []) + [name for one in inner for name in _listed_in(one)]


def load(files: Iterable[Path], *overrides: dict[str, Any]) -> Config:
    """The config that results from laying each file, and then the `overrides`, over those before."""
    try:
        return Config.model_validate(reduce(overlay, [*map(read_config, files), *overrides]))
    except ValidationError as error:
        raise InputError(explain(error)) from None


def read_config(path: Path, sections: Collection[str] | None = None) -> dict[str, Any]:
    return parse_config(path.read_text(encoding="utf-8-sig"), path, sections) or {}
