"""One estimator at one grid point."""

from typing import Annotated, Any

from pydantic import Field, InstanceOf

from cospike.estimators.estimate import MAX_ITERATIONS
from cospike.estimators.registry import Estimator, describe, plugged_in
from cospike.model.model import Model
from cospike.model.spec import Spec
from cospike.study.own_methods import from_source


class Run(Spec):
    estimator: str
    assumed: Model | None
    implicit: bool
    max_iterations: int
    source: str | None = None  # `file.py:function` or another estimator's name, for a user's own
    options: dict[str, Any] = {}  # noqa: RUF012
    given: Annotated[InstanceOf[Estimator] | None, Field(exclude=True)] = None  # a user's, in Python

    @property
    def described(self) -> Estimator:
        if self.source:
            return from_source(self.estimator, self.source)
        return self.given or describe(self.estimator, plugged_in([self.estimator]))


def default_iterations(samples: int, features: list[int], implicit: bool) -> int:
    """200, or as few as 100 where the implicit matrices would otherwise outgrow 3.2 GB."""
    affordable = int(3.2e9 / bytes_per_iteration(samples, features)) if implicit else MAX_ITERATIONS
    return max(100, min(MAX_ITERATIONS, affordable))


def bytes_per_iteration(samples: int, features: list[int]) -> int:
    """Two products with each implicit matrix, which keeps a float32 direction and its image for each."""
    return 8 * sum(samples + n for n in features)
