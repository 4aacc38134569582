"""A one-parameter family of models."""

from typing import Any

import numpy as np

from cospike.model.model import Model
from cospike.model.spec import Spec

EXCLUSIVE = ({"samples", "entries"}, {"covariance", "correlation"})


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

    def apply(self, model: Model, value: float) -> Model:
        """`model` with the parameter set to `value`."""
        data = model.model_dump(by_alias=True)
        if self.view is not None and self.view not in model.views:
            raise ValueError(f"view {self.view!r} is not one of {', '.join(model.views)}")
        chosen = np.array([self.view in (None, name) for name in model.views])
        if self.parameter == "correlation":
            if "covariance" not in data["latent"] or len(chosen) == 1:
                raise ValueError("`correlation` needs two or more views and a latent prior with a `covariance`")
            pairs = (chosen[:, None] | chosen) & ~np.eye(len(chosen), dtype=bool)
            covariance = value * np.outer(model.latent.std, model.latent.std)
            data["latent"]["covariance"] = np.where(pairs, covariance, model.latent.second_moment).tolist()
            return Model(**data)
        views = [view for view, wanted in zip(data["views"].values(), chosen) if wanted]
        blocks = [block for view in views for block in (view, view["prior"], view["channel"])]
        numeric = {key for block in blocks for key, entry in block.items() if isinstance(entry, float)}
        if self.parameter not in numeric:
            known = ", ".join(sorted({*numeric, "correlation"}))
            raise ValueError(f"parameter {self.parameter!r} is not one of this model's: {known}")
        for block in blocks:
            if self.parameter in block:
                block[self.parameter] = value
        return Model(**data)


class Setting(Spec):
    """The true model, and what the estimators assume if that is something else."""

    model: Model
    assumed: Model | None = None


class Family(Spec):
    model: Model
    assumed: dict[str, Any] | None  # the keys in which the assumed model departs from the true one
    axis: Axis

    def at(self, value: float) -> Setting:
        model = self.model if self.axis.assumed else self.axis.apply(self.model, value)
        assumed = Model(**merge(model.model_dump(by_alias=True), self.assumed)) if self.assumed else model
        if self.axis.assumed:
            assumed = self.axis.apply(assumed, value)
        same = assumed.model_dump() == model.model_dump()
        return Setting(model=model, assumed=None if same else assumed)
