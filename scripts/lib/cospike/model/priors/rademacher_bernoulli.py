"""w is +1 or -1, each with probability rho / 2, and otherwise 0."""

from cospike.model.priors import Prior
from cospike.model.spec import Fraction


class RademacherBernoulli(Prior):
    kind: str = "rademacher_bernoulli"
    rho: Fraction

    def components(self) -> list[tuple[float, float, float]]:
        return [(self.rho / 2, 1, 0), (self.rho / 2, -1, 0), (1 - self.rho, 0, 0)]
