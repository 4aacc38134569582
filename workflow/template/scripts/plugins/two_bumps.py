from cospike.model.priors import Prior
from cospike.model.spec import Scale


class TwoBumps(Prior):
    kind: str = "two_bumps"
    width: Scale

    def components(self) -> list[tuple[float, float, float]]:
        return [(0.5, +1, self.width**2), (0.5, -1, self.width**2)]  # weight, mean, variance
