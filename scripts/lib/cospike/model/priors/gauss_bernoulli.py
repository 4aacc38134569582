"""w ~ N(0, std^2) with probability rho, and otherwise 0."""

from cospike.model.priors import Prior
from cospike.model.spec import Fraction, Scale


class GaussBernoulli(Prior):
    kind: str = "gauss_bernoulli"
    rho: Fraction
    std: Scale = 1.0

    def components(self) -> list[tuple[float, float, float]]:
        return [(self.rho, 0, self.std**2), (1 - self.rho, 0, 0)]
