"""A one-parameter family of models, and what the estimators assume along it."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, ValidationError, model_validator

from cospike.model.model import Model
from cospike.model.spec import Array, Spec, Whole, explain

EXCLUSIVE = ({"samples", "entries"}, {"covariance", "correlation"})
Options = Annotated[dict[str, dict[str, Any]], Field(exclude_if=lambda options: not options)]
"""By estimator, the options that its theory depends on."""


def merge(base: Any, override: Any) -> Any:
    """`base` with the keys of `override` put in, at any depth. A new `kind` replaces its whole block."""
    if not (isinstance(base, dict) and isinstance(override, dict)):
        return override
    if "kind" in base and override.get("kind", base["kind"]) != base["kind"]:
        return override
    displaced = set().union(*(keys for keys in EXCLUSIVE if keys & override.keys()))
    merged = {key: value for key, value in base.items() if key not in displaced}
    return merged | {key: merge(merged.get(key), value) for key, value in override.items()}


class Axis(Spec):
    parameter: str
    view: str | None = None  # None: every view that has the parameter
    assumed: bool = False  # vary what the estimators assume, and keep the true model
    further: Annotated[Whole | None, Field(ge=0, exclude_if=lambda index: index is None)] = None  # vary that factor
    estimator: Annotated[str | None, Field(exclude_if=lambda name: name is None)] = None  # vary its option

    @property
    def is_of_the_model(self) -> bool:
        """The size and the estimators' options are not."""
        return self.parameter != "samples" and self.estimator is None

    @property
    def column(self) -> str:
        further = None if self.further is None else f"further{self.further}"
        return "_".join(filter(None, ["assumed" * self.assumed, self.parameter, further, self.view]))

    @model_validator(mode="after")
    def _is_meant(self) -> Self:
        if not self.is_of_the_model and (self.view or self.assumed or self.further is not None):
            raise ValueError(f"{self.parameter} is no parameter of the model, so it takes no view, assumed or further")
        return self

    def apply(self, model: Model, value: float) -> Model:
        """`model` with the parameter set to `value`."""
        if not self.is_of_the_model:
            return model
        keys = model.model_dump(by_alias=True)
        if self.further is not None:
            self._set_further(keys.get("further", []), value)
        elif self.parameter == "correlation":
            pairs = self._pairs(model)
            keys["latent"] = model.latent.with_correlation(pairs, value)
        else:
            for block in self._blocks(keys):
                if self.parameter == "noise":
                    block["sigma"] *= value
                else:
                    block[self.parameter] = value
        return Model(**keys)

    def read(self, model: Model) -> float:
        """The parameter's present value; the mean, if views differ in it."""
        if self.parameter == "correlation":
            pairs = self._pairs(model)
            model.latent.with_correlation(pairs, 0.0)  # refuses a prior that has no correlation to vary
            return float(model.latent.correlation[pairs].mean())
        blocks = self._blocks(model.model_dump(by_alias=True))
        return 1.0 if self.parameter == "noise" else float(np.mean([block[self.parameter] for block in blocks]))

    def _set_further(self, factors: list[dict[str, Any]], value: float) -> None:
        if self.further is None or self.further >= len(factors):
            raise ValueError(f"further: the model has {len(factors)} further factors, counted from 0")
        factor = factors[self.further]
        if self.parameter == "correlation":
            factor["correlation"] = value
        elif self.parameter == "lambda":
            views = list(factor["lambda"])
            factor["lambda"] |= {name: value for name, is_chosen in zip(views, self._chosen(views)) if is_chosen}
        else:
            raise ValueError(f"parameter: a further factor has lambda and correlation, not {self.parameter!r}")

    def _chosen(self, views: list[str]) -> list[bool]:
        if self.view is not None and self.view not in views:
            raise ValueError(f"view {self.view!r} is not one of {', '.join(views)}")
        return [self.view in (None, name) for name in views]

    def _pairs(self, model: Model) -> Array:
        """L x L: the pairs of views whose correlation varies."""
        chosen = np.array(self._chosen(list(model.views)))
        if len(chosen) == 1:
            raise ValueError("`correlation` needs two or more views")
        return (chosen[:, None] | chosen) & ~np.eye(len(chosen), dtype=bool)

    def _blocks(self, keys: dict[str, Any]) -> list[dict[str, Any]]:
        """The parts of a dumped model that hold the parameter. `noise` is a factor on `sigma`."""
        blocks = []
        for view, is_chosen in zip(keys["views"].values(), self._chosen(list(keys["views"]))):
            if is_chosen:
                view.setdefault("absent", 0.0)
                if view["channel"]["kind"] == "gaussian":
                    view["channel"].setdefault("autocorrelation", 0.0)
                blocks += [view, view["prior"], view["channel"]]
                if isinstance(spectrum := view["channel"].get("spectrum"), dict):
                    blocks.append(spectrum)
        blocks += [keys["outcome"]] if "outcome" in keys else []
        numeric = {key for block in blocks for key, entry in block.items() if isinstance(entry, float)}
        key = "sigma" if self.parameter == "noise" else self.parameter
        if key not in numeric:
            known = ", ".join(sorted({*numeric, "correlation", *(["noise"] if "sigma" in numeric else [])}))
            raise ValueError(f"parameter {self.parameter!r} is not one of this model's: {known}")
        return [block for block in blocks if key in block]


class Setting(Spec):
    """The true model, and what the estimators assume if that is something else."""

    model: Model
    assumed: Model | None = None
    options: Options = {}  # noqa: RUF012

    @classmethod
    def of(cls, model: Model, assumed: Model, options: Options) -> Self:
        is_true = assumed is model or assumed.model_dump() == model.model_dump()
        return cls(model=model, assumed=None if is_true else assumed, options=options)

    @classmethod
    def believing(cls, model: Model, changes: dict[str, Any] | None, options: Options) -> Self:
        setting = cls.of(model, changed(model, changes), options)
        setting.check()
        return setting

    def check(self) -> None:
        """Refuse an assumption for which there is no state evolution."""
        model, assumed = self.model, self.assumed
        if assumed is None:
            return
        if model.outcome or assumed.outcome:
            raise ValueError("assumed: cannot go with an `outcome`, whose state evolution is for the true model only")
        if any(one.further or one.absent.any() for one in (model, assumed)):
            raise ValueError("assumed: cannot go with `absent` or `further`, whose theory is for the true model only")
        if not (model.has_white_noise and assumed.has_white_noise):
            keys = "an `autocorrelation`, a `spectrum` or `sample_variances`"
            raise ValueError(f"assumed: cannot go with {keys}, whose theory is for the true model only")
        if not assumed.is_symmetric:
            raise ValueError(
                "assumed: its priors must be symmetric, as the others have a theory in the true model only"
            )
        if not np.array_equal(model.alpha, assumed.alpha):
            raise ValueError("assumed: the views and their `alpha` are facts of the data, and cannot be changed")
        channels = zip(model.views, model.channels, assumed.channels, model.score_moments(assumed))
        for name, true, other, moments in channels:
            where = f"assumed.views.{name}.channel"
            if true.heavy_tailed and not other.bounded_score:
                raise ValueError(f"{where}: on noise without a fourth moment this score has no state evolution")
            if abs(moments.mean) > 1e-6 * np.sqrt(moments.square):
                raise ValueError(f"{where}: its score has mean {moments.mean:.3g} on the true noise; AMP needs mean 0")


def changed(model: Model, changes: dict[str, Any] | None) -> Model:
    """The model that the estimators assume."""
    if not changes:
        return model
    try:
        return Model.model_validate(merge(model.model_dump(by_alias=True), changes))
    except ValidationError as error:
        raise ValueError(explain(error, "assumed")) from None


class Family(Spec):
    model: Model
    assumed: dict[str, Any] | None  # the keys in which the assumed model departs from the true one
    axis: Axis
    beliefs: Annotated[list[tuple[Axis, float]], Field(exclude_if=lambda beliefs: not beliefs)] = []  # noqa: RUF012
    """Further parameters in which it departs, from the axes of a grid."""
    options: Options = {}  # noqa: RUF012

    @property
    def moves_a_theory(self) -> bool:
        """Whether any method's limit depends on the axis."""
        return self.axis.is_of_the_model or self.axis.parameter in self.options.get(self.axis.estimator or "", {})

    def at(self, value: float) -> Setting:
        model = self.model if self.axis.assumed else self.axis.apply(self.model, value)
        assumed = changed(model, self.assumed)
        for axis, believed in self.beliefs:
            assumed = axis.apply(assumed, believed)
        if self.axis.assumed:
            assumed = self.axis.apply(assumed, value)
        options = self.options
        if self.axis.estimator and self.moves_a_theory:
            options = merge(options, {self.axis.estimator: {self.axis.parameter: value}})
        return Setting.of(model, assumed, options)
