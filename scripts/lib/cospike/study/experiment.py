"""The schema of one experiment, and the checks that refuse it before any work starts."""

import re
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field, ValidationError, field_validator, model_validator

from cospike.data.instance import can_be_implicit
from cospike.model.model import Model
from cospike.model.spec import Count, Number, Spec, explain
from cospike.study import run
from cospike.study.point import Draws
from cospike.study.run import Estimator, Run
from cospike.study.sweep import Axis, Family, Setting, merge


def _safe(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}", name):
        raise ValueError(f"the name {name!r} must start with a letter or digit, and hold at most 64 of those and _ . -")
    return name


def _distinct(items: list[Any]) -> list[Any]:
    if repeated := [item for item in items if items.count(item) > 1]:
        raise ValueError(f"lists {repeated[0]} twice")
    return items


Name = Annotated[str, AfterValidator(_safe)]


class Sweep(Axis):
    values: Annotated[list[Number], Field(min_length=1, max_length=1000), AfterValidator(_distinct)]


class Experiment(Spec):
    model: Model
    assumed: dict[str, Any] | None = None
    sweep: Sweep
    samples: Count | None = None
    entries: Count | None = None
    replicates: Annotated[Count, Field(le=10_000)] = 1
    estimators: Annotated[list[Estimator], Field(min_length=1), AfterValidator(_distinct)]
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

    def run(self, value: float, estimator: Estimator, prefer_implicit: bool) -> Run:
        setting = self.settings[value]
        assumed = None if estimator in run.ON_RAW_DATA else setting.assumed
        implicit = prefer_implicit and estimator not in run.COPIES and can_be_implicit(setting.model, assumed)
        limit = self.max_iterations or run.default_iterations(*self.shape(value), implicit)
        return Run(estimator=estimator, assumed=assumed, implicit=implicit, max_iterations=limit)

    def runs(self) -> list[tuple[float, Estimator]]:
        """Every (value, estimator) that is defined."""
        undefined = [(value, "cca") for value in self._too_wide_for_cca()]
        return [(value, name) for value in self.settings for name in self.estimators if (value, name) not in undefined]

    def notes(self) -> list[str]:
        """What `runs` leaves out, and why."""
        if "cca" not in self.estimators or not (values := self._too_wide_for_cca()):
            return []
        where = f"{self.sweep.parameter} = {', '.join(f'{value:g}' for value in values)}"
        return [f"CCA is left out at {where}: with alpha <= 1 the covariance matrices that it inverts are singular."]

    def _too_wide_for_cca(self) -> list[float]:
        return [value for value in self.settings if max(self.shape(value)[1]) >= self.shape(value)[0]]

    @field_validator("model")
    @classmethod
    def _has_safe_names(cls, model: Model) -> Model:
        for name in model.views:
            _safe(name)
        return model

    @model_validator(mode="after")
    def _is_supported(self) -> Self:
        if (self.samples is None) == (self.entries is None):
            raise ValueError("needs either `samples` or `entries`")
        if len(self.model.views) != 2 and (names := [e for e in self.estimators if e in run.TWO_VIEWS]):
            raise ValueError(f"estimators: {names[0]} is defined for two views, not {len(self.model.views)}")
        try:
            Model(**merge(self.model.model_dump(by_alias=True), self.assumed or {}))
        except ValidationError as error:
            raise ValueError(explain(error, "assumed")) from None
        for value in self.sweep.values:
            try:
                setting = self.family.at(value)
            except ValueError as error:
                reason = explain(error) if isinstance(error, ValidationError) else error
                raise ValueError(f"sweep, at {self.sweep.parameter} = {value:g}: {reason}") from None
            if setting.assumed:
                _check_assumption(setting.model, setting.assumed)
        for value in self.settings:
            samples, features = self.shape(value)
            if min(samples, *features) < 2:
                raise ValueError(f"samples: {samples} samples and {min(features)} features are too few; 2 is the least")
        if not self.runs():
            raise ValueError(f"estimators: nothing is left to run. {self.notes()[0]}")
        return self


def _check_assumption(model: Model, assumed: Model) -> None:
    if not np.array_equal(model.alpha, assumed.alpha):
        raise ValueError("assumed: the views and their `alpha` are facts of the data, and cannot be assumed otherwise")
    for name, true, other, moments in zip(model.views, model.channels, assumed.channels, model.score_moments(assumed)):
        where = f"assumed.views.{name}.channel"
        if true.heavy_tailed and not other.bounded_score:
            raise ValueError(f"{where}: on noise without a fourth moment this score has no state evolution")
        if abs(moments.mean) > 1e-6 * np.sqrt(moments.square):
            raise ValueError(f"{where}: its score has mean {moments.mean:.3g} on the true noise; AMP needs mean 0")
