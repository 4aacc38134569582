"""z is 1 with probability sigmoid(logit(rate) + x), else 0. The Fisher information is rate (1 - rate)."""

from typing import Annotated

import numpy as np
from pydantic import Field

from cospike.model.channels import Channel
from cospike.model.spec import Array, Number


class Bernoulli(Channel):
    kind: str = "bernoulli"
    rate: Annotated[Number, Field(gt=0, lt=1)] = 0.5

    def sample(self, x: Array, rng: np.random.Generator) -> Array:
        return (rng.logistic(size=x.shape) < x + np.log(self.rate / (1 - self.rate))).astype(np.float32)

    def score(self, z: Array) -> Array:
        return z - self.rate

    def hessian(self, z: Array) -> float:
        return -self.rate * (1 - self.rate)

    def outcomes(self) -> tuple[Array, Array]:
        return np.array([0.0, 1.0]), np.array([1 - self.rate, self.rate])
