"""z ~ Poisson(rate * exp(x)). The Fisher information is the rate."""

import numpy as np

from cospike.model.channels import Channel
from cospike.model.spec import Array, Scale


class Poisson(Channel):
    kind: str = "poisson"
    rate: Scale = 1.0

    def sample(self, x: Array, rng: np.random.Generator) -> Array:
        return rng.poisson(self.rate * np.exp(x)).astype(np.float32)

    def score(self, z: Array) -> Array:
        return z - self.rate

    def hessian(self, z: Array) -> float:
        return -self.rate

    def outcomes(self) -> tuple[Array, Array]:
        reach = 10 * np.sqrt(self.rate) + 20
        z = np.arange(max(0, round(self.rate - reach)), self.rate + reach)
        log_weights = np.cumsum(np.log(self.rate / z.clip(1)))  # P(z) / P(z - 1) = rate / z
        return z, np.exp(log_weights - log_weights.max())
