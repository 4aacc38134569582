"""The schema of one experiment, and the checks that refuse it before any work starts."""

from collections.abc import Mapping
from functools import cached_property
from itertools import product
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import AfterValidator, Field, InstanceOf, ValidationError, field_validator, model_validator

from cospike import plugins
from cospike.data.instance import can_be_implicit
from cospike.errors import InputError
from cospike.estimators.registry import Estimator, describe, names, plugged_in, theory_of
from cospike.model.model import Model
from cospike.model.spec import Count, Spec, explain
from cospike.study.grid import (
    Cases,
    GridAxis,
    Name,
    Sweep,
    cell_name,
    check_axes,
    distinct,
    safe_name,
    with_cases_completed,
)
from cospike.study.own_methods import Method, from_source
from cospike.study.point import Draws
from cospike.study.run import Run, default_iterations
from cospike.study.sweep import Axis, Family, Setting, changed


class Cell(NamedTuple):
    coordinates: dict[str, Any]  # by the axes' columns
    experiment: "Experiment"


def _if_any() -> Any:
    return Field(default_factory=dict, exclude_if=lambda entries: not entries)


class Experiment(Spec):
    model: Model
    assumed: dict[str, Any] | None = None
    sweep: Sweep
    grid: Annotated[list[GridAxis], Field(exclude_if=lambda axes: not axes)] = []  # noqa: RUF012
    samples: Count | None = None
    entries: Count | None = None
    replicates: Annotated[Count, Field(le=10_000)] = 1
    estimators: Annotated[list[Name], AfterValidator(distinct)]
    max_iterations: Count | None = None
    held_to_theory: Annotated[bool, Field(exclude_if=bool)] = True
    options: dict[str, dict[str, Any]] = _if_any()  # by estimator
    methods: dict[str, InstanceOf[Estimator] | Method] = _if_any()  # the config or `simulate` fills them in
    beliefs: Annotated[list[tuple[Axis, float]], Field(exclude_if=lambda beliefs: not beliefs)] = []  # noqa: RUF012

    @cached_property
    def cells(self) -> dict[str, Cell]:
        """By their names. Without a grid there is one, the experiment itself."""
        if not self.grid:
            return {"": Cell({}, self)}
        columns = [axis.column for axis in self.grid]
        places = [dict(zip(columns, levels)) for levels in product(*(axis.levels for axis in self.grid))]
        return {cell_name(place): Cell(place, self._cell(place)) for place in places}

    @property
    def is_a_diagram(self) -> bool:
        """Theory alone over two or more parameters. Its own points are fine enough for its curves."""
        return not self.estimators and any(isinstance(axis, Sweep) and axis.is_of_the_model for axis in self.grid)

    def at(self, coordinates: Mapping[str, Any]) -> "Experiment":
        """One cell if all axes are given, and else the grid with these axes held at one level."""
        axes = {axis.column: axis for axis in self.grid}
        for column, level in coordinates.items():
            if column not in axes or level not in axes[column].levels:
                known = f"has {axes[column].levels}" if column in axes else f"is none of {list(axes)}"
                raise InputError(f"there is no cell at {column} = {level!r}: that axis {known}")
        if coordinates.keys() == axes.keys():
            return next(cell.experiment for cell in self.cells.values() if cell.coordinates == coordinates)
        grid = [axis.narrowed(coordinates[column]) if column in coordinates else axis for column, axis in axes.items()]
        return Experiment(**self._keys(), grid=grid)

    def _keys(self) -> dict[str, Any]:
        keys = self.model_dump(by_alias=True, exclude={"grid", "methods"}, exclude_none=True)
        return keys | {"methods": self.methods}

    def _cell(self, coordinates: dict[str, Any]) -> "Experiment":
        """The cases come first, so that the other axes vary what those have set."""
        keys = self._keys()
        try:
            for axis in sorted(self.grid, key=lambda axis: not isinstance(axis, Cases)):
                keys = axis.applied(keys, coordinates[axis.column])
            return Experiment(**keys)
        except ValueError as error:
            reason = explain(error) if isinstance(error, ValidationError) else str(error)
            raise ValueError(f"grid, at {cell_name(coordinates)}: {reason}") from None

    @cached_property
    def own(self) -> dict[str, Estimator]:
        """The estimators that are the user's: from plug-ins, functions, or given whole."""
        own = plugged_in(name for name in self.estimators if name not in self.methods)
        for name, method in [(name, self.methods[name]) for name in self.estimators if name in self.methods]:
            own[name] = method if isinstance(method, Estimator) else from_source(name, method.source or "")
        return own

    @property
    def own_theories(self) -> dict[str, Estimator]:
        """Those of them that have rows of their own in the theory."""
        return {name: estimator for name, estimator in self.own.items() if callable(estimator.theory)}

    def describe(self, name: str) -> Estimator:
        return describe(name, self.own)

    def theory_of(self, name: str, model: Model | None = None) -> str | None:
        has_its_options = self.describe(name).options_of_theory(self.family.options.get(name, {})) is not None
        return theory_of(name, model, self.own) if has_its_options else None

    def __getstate__(self) -> dict[Any, Any]:
        """Without what holds functions, which cannot be pickled."""
        state = super().__getstate__()
        return state | {
            "__dict__": {key: value for key, value in state["__dict__"].items() if key not in ("own", "cells")}
        }

    @cached_property
    def family(self) -> Family:
        keys: dict[str, Any] = {"assumed": self.assumed, "axis": self.sweep.axis, "beliefs": self.beliefs}
        return Family(model=self.model, options=self._options_of_theories(), **keys)

    def _options_of_theories(self) -> dict[str, dict[str, Any]]:
        """An estimator that is not run can have them too, and then has its theory alone."""
        named = dict.fromkeys([*self.options, *filter(None, [self.sweep.estimator])])
        with_theories = [name for name in named if callable(self.describe(name).theory)]
        first = self.sweep.values[0]
        found = {name: self.describe(name).options_of_theory(self._options(name, first)) for name in with_theories}
        return {name: options for name, options in found.items() if options}

    @cached_property
    def settings(self) -> dict[float, Setting]:
        """The grid points, in increasing order."""
        return {value + 0.0: self.family.at(value) for value in sorted(self.sweep.values)}

    @property
    def span(self) -> tuple[float, float]:
        return min(self.settings), max(self.settings)

    def shape(self, value: float) -> tuple[int, list[int]]:
        """The number of samples, and of features in each view."""
        model = self.settings[value].model
        swept = int(value) if self.sweep.parameter == "samples" and not self.sweep.estimator else None
        samples = swept or self.samples or max(1, round(np.sqrt((self.entries or 0) / np.mean(1 / model.alpha))))
        return samples, model.features(samples)

    def draws(self, value: float, seed: int) -> Draws:
        model, samples = self.settings[value].model, self.shape(value)[0]
        return Draws(model=model, value=value, samples=samples, replicates=self.replicates, seed=seed)

    def run(self, value: float, estimator: str, prefer_implicit: bool) -> Run:
        setting, described = self.settings[value], self.describe(estimator)
        is_told = described.uses_model or (estimator in self.own and described.sees == "entries")
        assumed = setting.assumed if is_told else None
        implicit = prefer_implicit and described.implicit is not None and can_be_implicit(setting.model, assumed)
        if described.cost.gram and (setting.model.labelled or setting.model.has_sample_variances):
            implicit = False  # a span has no weights to score new samples with, and treats all samples alike
        limit = self.max_iterations or default_iterations(*self.shape(value), implicit)
        method = self.methods.get(estimator)
        whose = {"source": method.source} if isinstance(method, Method) else {"given": method}
        options = self._options(estimator, value)
        return Run(
            estimator=estimator, assumed=assumed, implicit=implicit, max_iterations=limit, options=options, **whose
        )

    def _options(self, estimator: str, value: float) -> dict[str, Any]:
        options = self.options.get(estimator, {})
        if self.sweep.estimator == estimator:
            options = options | {self.sweep.parameter: self.sweep.typed(value)}
        return self.describe(estimator).checked(options, estimator)

    def runs(self) -> list[tuple[float, str]]:
        """Every (value, estimator) that is defined."""
        undefined = {name: self._undefined_at(name) for name in self.estimators}
        return [(value, name) for value in self.settings for name in self.estimators if value not in undefined[name]]

    def notes(self) -> list[str]:
        """What `runs` leaves out, and why."""
        if self.grid:
            return [f"At {name}: {note}" for name, cell in self.cells.items() for note in cell.experiment.notes()]
        notes = []
        for name in self.estimators:
            if values := self._undefined_at(name):
                listed = ", ".join(f"{value:g}" for value in values)
                where = f"{self.describe(name).look.label} is left out at {self.sweep.parameter} = {listed}"
                notes.append(f"{where}: with alpha <= 1 the covariance matrices that it inverts are singular.")
            if self.theory_of(name) and not all(self.theory_of(name, one.model) for one in self.settings.values()):
                cause = "under this noise" if self.model.is_symmetric else "in this model"
                notes.append(f"{self.describe(name).look.label} has no theory {cause}, and is only simulated.")
        return notes

    def check_names(self) -> None:
        """Refuse an estimator that is neither ours nor the user's."""
        if self.grid:
            for cell in self.cells.values():
                cell.experiment.check_names()
            return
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

    @model_validator(mode="before")
    @classmethod
    def _with_its_cases_completed(cls, keys: Any) -> Any:
        return with_cases_completed(keys) if isinstance(keys, dict) and isinstance(keys.get("grid"), list) else keys

    @model_validator(mode="after")
    def _is_supported(self) -> Self:
        """With a grid, it is the cells that must be."""
        if self.grid:
            check_axes(self.sweep, self.grid)
            self._check_estimators_of_axes()
            return self
        self._check_models()
        self._check_estimators_of_axes()
        if self.estimators:
            self._check_sizes()
        return self

    def _check_estimators_of_axes(self) -> None:
        cells = [cell.experiment for cell in self.cells.values()]
        listed = {name for cell in cells for name in (*cell.estimators, *cell.family.options)}
        for axis in (self.sweep, *self.grid):
            if isinstance(axis, Sweep) and axis.estimator and axis.estimator not in listed:
                raise ValueError(f"the axis {axis.parameter} is an option of {axis.estimator}, which is not run here")

    def _check_models(self) -> None:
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
        for name, value in product(self.estimators, self.settings):
            self._options(name, value)

    def _check_sizes(self) -> None:
        if self.sweep.parameter == "samples" and not self.sweep.estimator:
            if not all(value.is_integer() and value > 0 for value in self.sweep.values):
                raise ValueError("sweep.values: numbers of samples must be whole, and positive")
        elif (self.samples is None) == (self.entries is None):
            raise ValueError("needs either `samples` or `entries`")
        for value in self.settings:
            samples, features = self.shape(value)
            if min(samples, *features) < 2:
                raise ValueError(f"samples: {samples} samples and {min(features)} features are too few; 2 is the least")
        if not self.runs():
            raise ValueError(f"estimators: nothing is left to run. {self.notes()[0]}")
