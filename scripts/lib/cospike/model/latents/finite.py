"""v is one of finitely many points, such as the four pairs of correlated +/-1 labels."""

from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from cospike.model.latents import Latent
from cospike.model.law import Mixture, Tilted, normalise
from cospike.model.spec import Array, Fraction, Number


class FiniteLatent(Latent):
    kind: str = "finite"
    points: Annotated[list[list[Number]], Field(min_length=2, max_length=32)]
    probabilities: list[Fraction]

    @model_validator(mode="after")
    def _is_symmetric_law(self) -> Self:
        if len({len(point) for point in self.points}) > 1:
            raise ValueError("all `points` need one value for each view")
        if len(self.points[0]) > 3:
            raise ValueError("a finite latent prior supports at most 3 views: its theory integrates over all at once")
        if len(self.probabilities) != len(self.points) or abs(sum(self.probabilities) - 1) > 1e-6:
            raise ValueError("`probabilities` needs one entry for each point, and they must add up to 1")
        law = {tuple(point): p for point, p in zip(self.points, self.probabilities)}
        if len(law) < len(self.points) or any(law.get(tuple(-x for x in point)) != p for point, p in law.items()):
            raise ValueError("`points` must be distinct, each as likely as its negative: the sign of v is arbitrary")
        if not np.any(self.points, axis=0).all():
            raise ValueError("`points` must not be zero throughout a view")
        return self

    @cached_property
    def mixture(self) -> Mixture:
        points, weights = np.array(self.points), np.array(self.probabilities)
        return Mixture(weights / weights.sum(), points, np.zeros((*points.shape, points.shape[1])))

    def tilt(self, K: Array, J: Array) -> Tilted:
        weights, points, _ = self.mixture
        log_z, share = normalise(np.moveaxis(np.log(weights) + J @ points.T - K @ points.T**2 / 2, -1, 0))
        share = np.moveaxis(share, 0, -1)
        mean = share @ points
        return Tilted(log_z, mean, (share @ points**2 - mean**2).clip(0))
