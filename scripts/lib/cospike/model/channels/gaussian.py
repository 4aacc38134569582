"""z = x + sigma * N(0, 1). The Fisher information is 1 / sigma^2.

With an `autocorrelation` phi, the noise of a sample's features i and j correlates at phi^|i - j|. The score and the
moments here are then those of one entry by itself.
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from cospike.model.autocorrelation import Autocorrelation
from cospike.model.channels import Channel
from cospike.model.normal import standard_normal
from cospike.model.spec import Array, Number, Scale


class GaussianChannel(Channel):
    kind: str = "gaussian"
    sigma: Scale = 1.0
    autocorrelation: Annotated[Number, Field(gt=-1, lt=1, exclude_if=lambda phi: not phi)] = 0.0

    @property
    def between_features(self) -> Autocorrelation:
        return Autocorrelation(self.autocorrelation)

    def sample(self, x: Array, rng: np.random.Generator) -> Array:
        return x + self.sigma * self.between_features.colour(standard_normal(x.size, rng).reshape(x.shape))

    def score(self, z: Array) -> Array:
        return z / self.sigma**2

    def hessian(self, z: Array) -> float:
        return -1 / self.sigma**2

    def outcomes(self) -> tuple[Array, Array]:
        t = np.arange(-200, 201) / 20
        return self.sigma * t, np.exp(-(t**2) / 2)
