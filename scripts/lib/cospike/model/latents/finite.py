"""v is one of finitely many points, such as the four pairs of correlated +/-1 labels, or clusters of unequal size."""

import math
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from cospike.model.latents import Latent
from cospike.model.law import Mixture, Tilted, normalise
from cospike.model.spec import Array, Fraction, Number

ROUNDING = 1e-3
"""A mean of so many standard deviations is taken for the rounding of typed numbers, and is removed."""


class FiniteLatent(Latent):
    kind: str = "finite"
    points: Annotated[list[list[Number]], Field(min_length=2, max_length=32)]
    probabilities: list[Fraction]

    @model_validator(mode="after")
    def _is_a_law_of_mean_zero(self) -> Self:
        if len({len(point) for point in self.points}) > 1:
            raise ValueError("all `points` need one value for each view")
        if len(self.points[0]) > 3:
            raise ValueError("a finite latent prior supports at most 3 views: its theory integrates over all at once")
        if len(self.probabilities) != len(self.points) or abs(sum(self.probabilities) - 1) > 1e-6:
            raise ValueError("`probabilities` needs one entry for each point, and they must add up to 1")
        if len(set(map(tuple, self.points))) < len(self.points):
            raise ValueError("`points` must be distinct")
        if not np.any(self.points, axis=0).all():
            raise ValueError("`points` must not be zero throughout a view")
        mean = np.average(self.points, axis=0, weights=self.probabilities)
        if (np.abs(mean) > ROUNDING * self.std).any():
            raise ValueError(f"`points` must have mean zero, as centred data do; subtract {mean.round(6).tolist()}")
        return self

    @cached_property
    def mixture(self) -> Mixture:
        points, weights = np.array(self.points), np.array(self.probabilities) / sum(self.probabilities)
        mean = [math.fsum(weights * values) for values in points.T]  # exactly zero if the law is symmetric
        return Mixture(weights, points - mean, np.zeros((*points.shape, points.shape[1])))

    def tilt(self, K: Array, J: Array) -> Tilted:
        weights, points, _ = self.mixture
        log_z, share = normalise(np.moveaxis(np.log(weights) + J @ points.T - K @ points.T**2 / 2, -1, 0))
        share = np.moveaxis(share, 0, -1)
        mean = share @ points
        return Tilted(log_z, mean, (share @ points**2 - mean**2).clip(0))
