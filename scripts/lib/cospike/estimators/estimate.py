"""What every estimator returns."""

from dataclasses import dataclass

from cospike.model.spec import Array

MAX_ITERATIONS = 200


@dataclass(frozen=True)
class Estimate:
    w: list[Array]
    v: Array  # samples x L
    iterations: int
    converged: bool
