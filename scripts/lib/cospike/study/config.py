"""The whole config: the shipped defaults, with the user's keys on top."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal

import yaml
from pydantic import AfterValidator, Field, ValidationError

from cospike.errors import InputError
from cospike.memory import installed_gb
from cospike.model.spec import Count, Scale, Spec, Whole, explain
from cospike.study.experiment import Experiment, Name
from cospike.study.run import Estimator, Run, memory_mb
from cospike.study.sweep import merge


def _plain_path(path: str) -> str:
    if not path.strip() or any(character in path for character in "{}\n\r\0"):
        raise ValueError("must be a path without braces or line breaks")
    return Path(path).expanduser().as_posix()


PlainPath = Annotated[str, AfterValidator(_plain_path)]


class Fit(Spec):
    """The arguments of `cospike fit`."""

    files: Annotated[list[PlainPath], Field(min_length=1)]
    components: Count = 1
    prior: Literal["gaussian", "sparse"] = "gaussian"
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    samples_in: Literal["rows", "columns"] | None = None


class Config(Spec):
    format: Literal[1] = 1
    seed: Annotated[Whole, Field(ge=0, lt=2**32)]
    matrices: Literal["implicit", "stored"]
    results_dir: PlainPath
    figures_dir: PlainPath
    reference: Literal["paper", "smoke"]
    memory_gb: Scale | None = None
    experiments: dict[Name, Experiment]
    fits: dict[Name, Fit] = Field(default_factory=dict)

    @property
    def available_gb(self) -> float:
        return self.memory_gb or installed_gb()

    def run(self, name: str, value: float, estimator: Estimator) -> Run:
        return self.experiments[name].run(value, estimator, self.matrices == "implicit")

    def memory_mb(self, name: str, value: float, estimator: Estimator) -> int:
        experiment = self.experiments[name]
        return memory_mb(self.run(name, value, estimator), *experiment.shape(value), experiment.replicates)

    def check_memory(self, names: Iterable[str]) -> None:
        """Refuse an experiment whose largest job cannot fit."""
        limit = self.available_gb
        for name in names:
            experiment = self.experiments[name]
            need, estimator = max((self.memory_mb(name, *job) / 1000, job[1]) for job in experiment.runs())
            if need > limit:
                key = "samples" if experiment.samples else "entries"
                raise InputError(
                    f"experiments.{name}.{key}: {estimator} needs up to {need:,.1f} GB of memory at this size, and "
                    f"there are {limit:,.1f} GB. Choose a smaller size, or set `memory_gb` if jobs run elsewhere."
                )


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
