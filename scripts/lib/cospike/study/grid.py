"""The axes of an experiment: its sweep, and those of its grid. Each cell of the grid is an experiment without one."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, SerializeAsAny, field_validator

from cospike.model.model import Model
from cospike.model.spec import Number, Spec
from cospike.study import tables
from cospike.study.sweep import Axis, merge

Keys = dict[str, Any]
MOST_CELLS, MOST_POINTS = 1000, 20_000
TAKEN_COLUMNS = {*tables.SIMULATION, "method", "name", "free_energy", "mmse", "information", "r2_outcome", "component"}


def safe_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}", name):
        raise ValueError(f"the name {name!r} must start with a letter or digit, and hold at most 64 of those and _ . -")
    return name


def distinct(items: list[Any]) -> list[Any]:
    if repeated := [item for item in items if items.count(item) > 1]:
        raise ValueError(f"lists {repeated[0]} twice")
    return items


Name = Annotated[str, AfterValidator(safe_name)]


class Sweep(Axis):
    """A parameter with its values."""

    values: Annotated[list[Number], Field(min_length=1, max_length=1000), AfterValidator(distinct)]

    @property
    def axis(self) -> Axis:
        return Axis(**self.model_dump(exclude={"values"}))

    def typed(self, value: float) -> float:
        """A size is an integer, and so is an option whose values are all whole."""
        are_whole = not self.is_of_the_model and all(one.is_integer() for one in self.values)
        return int(value) if are_whole else value + 0.0

    @property
    def levels(self) -> list[Any]:
        return list(map(self.typed, self.values))

    def narrowed(self, level: Any) -> "Sweep":
        return Sweep(**self.model_dump() | {"values": [level]})

    def applied(self, keys: Keys, level: Any) -> Keys:
        """An experiment's keys, with this parameter set."""
        if self.estimator:
            return merge(keys, {"options": {self.estimator: {self.parameter: level}}})
        if self.parameter == "samples":
            return merge(keys, {"samples": level})
        if self.assumed:
            return keys | {"beliefs": [*keys.get("beliefs", ()), (self.axis, level)]}
        return keys | {"model": self.axis.apply(Model.model_validate(keys["model"]), level)}


class Cases(Spec):
    """Named changes to an experiment's keys."""

    cases: Annotated[dict[Name, Keys], Field(min_length=1)]

    @field_validator("cases", mode="before")
    @classmethod
    def _with_names_as_text(cls, cases: Any) -> Any:
        """YAML reads the name 500 as a number, and a case without changes as nothing."""
        return {str(name): keys or {} for name, keys in cases.items()} if isinstance(cases, dict) else cases

    @property
    def column(self) -> str:
        return "case"

    @property
    def levels(self) -> list[Any]:
        return list(self.cases)

    def narrowed(self, level: Any) -> "Cases":
        return Cases(cases={level: self.cases[level]})

    def applied(self, keys: Keys, level: Any) -> Keys:
        changes = self.cases[level]
        if "grid" in changes or set(changes.get("sweep") or ()) - {"values"}:
            raise ValueError("a case cannot have a grid, and can change only the values of the sweep")
        changed = merge(keys, changes)
        if isinstance(changed["model"], dict):
            views = {name: view for name, view in changed["model"]["views"].items() if view is not None}
            changed["model"] = changed["model"] | {"views": views}
        return changed


def _axis(keys: Any) -> Any:
    return (
        keys
        if isinstance(keys, Spec)
        else (Cases if isinstance(keys, dict) and "cases" in keys else Sweep).model_validate(keys)
    )


GridAxis = Annotated[SerializeAsAny[Sweep | Cases], BeforeValidator(_axis)]


def with_cases_completed(keys: Keys) -> Keys:
    """The keys of an experiment, with what its cases and it owe each other.

    A case with other views gets the experiment's one `correlation` for all pairs. The cases may give all the
    sweep's values.
    """
    grid = keys["grid"]
    place = next(
        (k for k, axis in enumerate(grid) if isinstance(axis, dict) and isinstance(axis.get("cases"), dict)), None
    )
    if place is None:
        return keys
    cases, latent = dict(grid[place]["cases"]), _shared_correlation(keys.get("model"))
    for name, changes in cases.items():
        match changes:
            case {"model": {"views": dict()} as model} if latent and "latent" not in model:
                cases[name] = changes | {"model": model | {"latent": latent}}
    keys = keys | {"grid": [*grid[:place], grid[place] | {"cases": cases}, *grid[place + 1 :]]}
    match keys.get("sweep"), next(iter(cases.values()), None):
        case dict(sweep), {"sweep": {"values": values}} if "values" not in sweep and all(
            "sweep" in (one or {}) for one in cases.values()
        ):
            return keys | {"sweep": sweep | {"values": values}}
    return keys


def _shared_correlation(model: Any) -> Keys | None:
    match model:
        case {"latent": {"kind": "gaussian", "correlation": _} as latent}:
            return latent
        case Model() if model.latent.kind == "gaussian" and len(model.views) > 1:
            covariance = model.latent.second_moment
            c = float(covariance[0, 1])
            return (
                {"kind": "gaussian", "correlation": c}
                if np.allclose(covariance, c + (1 - c) * np.eye(len(covariance)))
                else None
            )
    return None


def check_axes(sweep: Sweep, grid: Sequence[Sweep | Cases]) -> None:
    """Refuse a grid that is too large, or whose axes would undo each other."""
    cells = math.prod(len(axis.levels) for axis in grid)
    if cells > MOST_CELLS or cells * len(sweep.values) > MOST_POINTS:
        size = f"{cells:,} cells of {len(sweep.values)} points"
        raise ValueError(f"grid: has {size}, and may have {MOST_CELLS:,} cells and {MOST_POINTS:,} points in all")
    for earlier, later in combinations([*grid, sweep], 2):
        if (later is not sweep and earlier.column == later.column) or _overwrites(later, earlier):
            raise ValueError(f"grid: {earlier.column} is given twice" + ", once as the sweep" * (later is sweep))
    if taken := [axis.column for axis in grid if axis.column in TAKEN_COLUMNS]:
        raise ValueError(f"grid: the tables have a column {taken[0]} already; give the option another name")


def _overwrites(later: Sweep | Cases, earlier: Sweep | Cases) -> bool:
    if isinstance(later, Cases) or isinstance(earlier, Cases):
        return False
    is_same = later.parameter == earlier.parameter or (later.parameter, earlier.parameter) == ("sigma", "noise")
    share_a_view = None in (later.view, earlier.view) or later.view == earlier.view
    whose = [(axis.assumed, axis.further, axis.estimator) for axis in (later, earlier)]
    return is_same and share_a_view and whose[0] == whose[1]


def cell_name(coordinates: Mapping[str, Any]) -> str:
    return ",".join(f"{column}={level}" for column, level in coordinates.items())
