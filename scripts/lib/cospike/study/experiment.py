"""The schema of one experiment, and the checks that refuse it before any work starts."""

import re
from functools import cached_property
from itertools import product
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field, InstanceOf, ValidationError, field_validator, model_validator

from cospike import plugins
from cospike.data.instance import can_be_implicit
from cospike.errors import InputError
from cospike.estimators.registry import Estimator, describe, names, plugged_in, theory_of
from cospike.model.model import Model
from cospike.model.spec import Count, Number, Spec, explain
from cospike.study.own_methods import Method, from_source
from cospike.study.point import Draws
from cospike.study.run import Run, default_iterations
from cospike.study.sweep import Axis, Family, Setting, changed


def safe_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}", name):
        raise ValueError(f"the name {name!r} must start with a letter or digit, and hold at most 64 of those and _ . -")
    return name


def _distinct(items: list[Any]) -> list[Any]:
    if repeated := [item for item in items if items.count(item) > 1]:
        raise ValueError(f"lists {repeated[0]} twice")
    return items


Name = Annotated[str, AfterValidator(safe_name)]


class Sweep(Axis):
    values: Annotated[list[Number], Field(min_length=1, max_length=1000), AfterValidator(_distinct)]


class Experiment(Spec):
    model: Model
    assumed: dict[str, Any] | None = None
    sweep: Sweep
    samples: Count | None = None
    entries: Count | None = None
    replicates: Annotated[Count, Field(le=10_000)] = 1
    estimators: Annotated[list[Name], Field(min_length=1), AfterValidator(_distinct)]
    max_iterations: Count | None = None
    held_to_theory: Annotated[bool, Field(exclude_if=bool)] = True
    methods: Annotated[dict[str, InstanceOf[Estimator] | Method], Field(exclude_if=lambda methods: not methods)] = {}  # noqa: RUF012

    @cached_property
    def own(self) -> dict[str, Estimator]:
        """The estimators that are the user's: from plug-ins, functions, or given whole."""
        own = plugged_in(name for name in self.estimators if name not in self.methods)
        for name, method in self.methods.items():
            own[name] = method if isinstance(method, Estimator) else from_source(name, method.source or "")
        return own

    @property
    def own_theories(self) -> dict[str, Estimator]:
        """Those of them that have rows of their own in the theory."""
        return {name: estimator for name, estimator in self.own.items() if callable(estimator.theory)}

    def describe(self, name: str) -> Estimator:
        return describe(name, self.own)

    def theory_of(self, name: str, model: Model | None = None) -> str | None:
        return theory_of(name, model, self.own)

    def __getstate__(self) -> dict[Any, Any]:
        """Without `own`, whose functions cannot be pickled."""
        state = super().__getstate__()
        return state | {"__dict__": {key: value for key, value in state["__dict__"].items() if key != "own"}}

    @cached_property
    def family(self) -> Family:
        return Family(model=self.model, assumed=self.assumed, axis=Axis(**self.sweep.model_dump(exclude={"values"})))

    @cached_property
    def settings(self) -> dict[float, Setting]:
        """The grid points, in increasing order."""
        return {value + 0.0: self.family.at(value) for value in sorted(self.sweep.values)}

    def shape(self, value: float) -> tuple[int, list[int]]:
        """The number of samples, and of features in each view."""
        model = self.settings[value].model
        samples = self.samples or max(1, round(np.sqrt((self.entries or 0) / np.mean(1 / model.alpha))))
        return samples, model.features(samples)

    def draws(self, value: float, seed: int) -> Draws:
        model, samples = self.settings[value].model, self.shape(value)[0]
        return Draws(model=model, value=value, samples=samples, replicates=self.replicates, seed=seed)

    def run(self, value: float, estimator: str, prefer_implicit: bool) -> Run:
        setting, described = self.settings[value], self.describe(estimator)
        assumed = setting.assumed if described.uses_model else None
        implicit = prefer_implicit and described.implicit is not None and can_be_implicit(setting.model, assumed)
        if described.cost.gram and setting.model.labelled:  # a span has no weights to score new samples with
            implicit = False
        limit = self.max_iterations or default_iterations(*self.shape(value), implicit)
        method = self.methods.get(estimator)
        whose = {"source": method.source} if isinstance(method, Method) else {"given": method}
        return Run(estimator=estimator, assumed=assumed, implicit=implicit, max_iterations=limit, **whose)

    def runs(self) -> list[tuple[float, str]]:
        """Every (value, estimator) that is defined."""
        undefined = {name: self._undefined_at(name) for name in self.estimators}
        return [(value, name) for value in self.settings for name in self.estimators if value not in undefined[name]]

    def notes(self) -> list[str]:
        """What `runs` leaves out, and why."""
        notes = []
        for name in self.estimators:
            if values := self._undefined_at(name):
                listed = ", ".join(f"{value:g}" for value in values)
                where = f"{self.describe(name).look.label} is left out at {self.sweep.parameter} = {listed}"
                notes.append(f"{where}: with alpha <= 1 the covariance matrices that it inverts are singular.")
            if self.theory_of(name) and not all(self.theory_of(name, one.model) for one in self.settings.values()):
                notes.append(
                    f"{self.describe(name).look.label} has no theory under correlated noise, and is only simulated."
                )
        return notes

    def check_names(self) -> None:
        """Refuse an estimator that is neither ours nor the user's."""
        known = [*names(), *self.own]
        for index, name in enumerate(self.estimators):
            if name in plugins.files() and name not in known:
                raise InputError(f"estimators.{index}: scripts/plugins/{name}.py must set ESTIMATOR to an Estimator")
            if name not in known:
                raise InputError(f"estimators.{index}: must be one of {', '.join(known)}, or a plug-in; got {name!r}")

    def _undefined_at(self, estimator: str) -> list[float]:
        if not self.describe(estimator).inverts_covariance:
            return []
        return [value for value in self.settings if max(self.shape(value)[1]) >= self.shape(value)[0]]

    @field_validator("model")
    @classmethod
    def _has_safe_names(cls, model: Model) -> Model:
        for name in model.views:
            safe_name(name)
        return model

    @model_validator(mode="after")
    def _is_supported(self) -> Self:
        if (self.samples is None) == (self.entries is None):
            raise ValueError("needs either `samples` or `entries`")
        changed(self.model, self.assumed)
        for value in self.sweep.values:
            try:
                setting = self.family.at(value)
            except ValueError as error:
                reason = explain(error) if isinstance(error, ValidationError) else str(error)
                raise ValueError(f"sweep, at {self.sweep.parameter} = {value:g}: {reason}") from None
            setting.check()
        for name, setting in product(self.estimators, self.settings.values()):
            if objection := self.describe(name).objection(setting.model):
                raise ValueError(f"estimators: {name} {objection}")
        for value in self.settings:
            samples, features = self.shape(value)
            if min(samples, *features) < 2:
                raise ValueError(f"samples: {samples} samples and {min(features)} features are too few; 2 is the least")
        if not self.runs():
            raise ValueError(f"estimators: nothing is left to run. {self.notes()[0]}")
        return self
