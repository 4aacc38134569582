"""One estimator at one grid point."""

from cospike.model.model import Model
from cospike.model.spec import Spec


class Run(Spec):
    estimator: str
    assumed: Model | None
    implicit: bool
    max_iterations: int
    source: str | None = None  # `file.py:function`, for a user's own method
