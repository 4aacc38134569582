"""w is 1 with probability rho, and otherwise 0."""

from cospike.model.priors import Prior
from cospike.model.spec import Fraction


class Bernoulli(Prior):
    kind: str = "bernoulli"
    rho: Fraction

    def components(self) -> list[tuple[float, float, float]]:
        return [(self.rho, 1, 0), (1 - self.rho, 0, 0)]
