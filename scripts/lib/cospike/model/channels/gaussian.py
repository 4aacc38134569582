"""z = x + sigma * N(0, 1). The Fisher information is 1 / sigma^2."""

import numpy as np

from cospike.model.channels import Channel
from cospike.model.normal import standard_normal
from cospike.model.spec import Array, Scale


class GaussianChannel(Channel):
    kind: str = "gaussian"
    sigma: Scale = 1.0

    def sample(self, x: Array, rng: np.random.Generator) -> Array:
        return x + self.sigma * standard_normal(x.size, rng).reshape(x.shape)

    def score(self, z: Array) -> Array:
        return z / self.sigma**2

    def hessian(self, z: Array) -> float:
        return -1 / self.sigma**2

    def outcomes(self) -> tuple[Array, Array]:
        t = np.arange(-200, 201) / 20
        return self.sigma * t, np.exp(-(t**2) / 2)
