"""The schema of one experiment, and the checks that refuse it before any work starts."""

import re
from collections.abc import Collection, Iterable
from functools import cached_property
from itertools import product
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field, ValidationError, field_validator, model_validator

from cospike.data.instance import can_be_implicit
from cospike.errors import InputError
from cospike.estimators.registry import describe, names, theory_of
from cospike.model.model import Model
from cospike.model.spec import Count, Number, Spec, explain
from cospike.study.own_methods import is_taken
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
        setting, described = self.settings[value], describe(estimator)
        assumed = setting.assumed if described.uses_model else None
        implicit = prefer_implicit and described.implicit is not None and can_be_implicit(setting.model, assumed)
        if described.cost.gram and setting.model.labelled:  # a span has no weights to score new samples with
            implicit = False
        limit = self.max_iterations or default_iterations(*self.shape(value), implicit)
        return Run(estimator=estimator, assumed=assumed, implicit=implicit, max_iterations=limit)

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
                where = f"{describe(name).look.label} is left out at {self.sweep.parameter} = {listed}"
                notes.append(f"{where}: with alpha <= 1 the covariance matrices that it inverts are singular.")
            if theory_of(name) and not all(theory_of(name, one.model) for one in self.settings.values()):
                notes.append(
                    f"{describe(name).look.label} has no theory under correlated noise, and is only simulated."
                )
        return notes

    def check_names(self, own: Collection[str]) -> None:
        """Refuse an estimator that is neither ours nor among the user's `own`, or one of ours that cannot run here."""
        known = [*names(), *own]
        for index, name in enumerate(self.estimators):
            if name not in known:
                raise InputError(f"estimators.{index}: must be one of {', '.join(known)}, got {name!r}")
        if objection := self._objection(name for name in self.estimators if name not in own):
            raise InputError(objection)

    def _objection(self, estimators: Iterable[str]) -> str | None:
        for name, setting in product(estimators, self.settings.values()):
            if objection := describe(name).objection(setting.model):
                return f"estimators: {name} {objection}"
        return None

    def _undefined_at(self, estimator: str) -> list[float]:
        if not describe(estimator).inverts_covariance:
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
        if objection := self._objection(filter(is_taken, self.estimators)):  # any other name may be a user's own
            raise ValueError(objection)
        for value in self.settings:
            samples, features = self.shape(value)
            if min(samples, *features) < 2:
                raise ValueError(f"samples: {samples} samples and {min(features)} features are too few; 2 is the least")
        if not self.runs():
            raise ValueError(f"estimators: nothing is left to run. {self.notes()[0]}")
        return self
