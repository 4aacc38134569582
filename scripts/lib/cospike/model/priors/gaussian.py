"""w ~ N(0, std^2), for which f_in = J / (K + 1 / std^2)."""

import numpy as np

from cospike.model.law import Tilted
from cospike.model.priors import Prior
from cospike.model.spec import Array, Scale


class Gaussian(Prior):
    kind: str = "gaussian"
    std: Scale = 1.0

    def components(self) -> list[tuple[float, float, float]]:
        return [(1, 0, self.std**2)]

    def tilt(self, K: Array, J: Array) -> Tilted:
        variance = self.std**2 / (1 + self.std**2 * K)
        mean = variance * J
        return Tilted((mean * J - np.log1p(self.std**2 * K)) / 2, mean, np.broadcast_to(variance, np.shape(J)))
