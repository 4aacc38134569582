"""The fixed points along a one-parameter family of models, each solved once however many searches ask for it."""

from collections.abc import Callable
from functools import cache

from cospike.model.model import Model
from cospike.theory import fixed_points

Family = Callable[[float], Model]
PRECISION = 1e-5
"""The relative precision of a threshold at which a fixed point jumps."""


def just_beside(value: float) -> tuple[float, float]:
    """The values on either side that stand for a threshold, at which state evolution itself is undecided."""
    return value * (1 - PRECISION / 4), value * (1 + PRECISION / 4)


class Branches:
    """`low`, `high` and `best` are where AMP, informed AMP and the Bayes-optimal estimator end, at a value."""

    def __init__(self, family: Family) -> None:
        self.model = cache(family)
        self.low = cache(lambda value: fixed_points.uninformed(self.model(value)))
        self.high = cache(lambda value: fixed_points.informed(self.model(value)))
        self.best = cache(lambda value: fixed_points.bayes(self.model(value), self.low(value), self.high(value)))

    def is_hard(self, value: float) -> bool:
        """Whether AMP falls short of the Bayes limit."""
        low, high = self.low(value), self.high(value)
        if fixed_points.are_alike(low, high):
            return False
        return high.free_energy < low.free_energy or not fixed_points.are_alike(low, self.best(value))

    def hardness(self, value: float) -> float:
        """Positive where it is hard. Its size is a gap in free energy, so a root finder can do better than bisect."""
        low = self.low(value)
        if self.is_hard(value):
            better = self.high(value) if self.high(value).free_energy < low.free_energy else self.best(value)
            return max(low.free_energy - better.free_energy, 1e-300)
        high = self.high(value)
        return -1.0 if fixed_points.are_alike(low, high) else -abs(high.free_energy - low.free_energy)
