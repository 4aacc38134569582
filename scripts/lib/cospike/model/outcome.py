"""An outcome y for each sample: a unit Gaussian that is correlated with its scores, and known for some samples.

Where y is known, the prior of v is N(r y, Sigma - r r^T), with r the covariance of v and y. Nothing else changes.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from cospike.model.latents.gaussian import tilt_normal
from cospike.model.law import Tilted
from cospike.model.spec import Array, Number, Spec


class Outcome(Spec):
    correlation: list[Annotated[Number, Field(ge=-1, le=1)]]  # with each view's score
    labelled: Annotated[Number, Field(ge=0, le=1)] = 1.0  # the share of samples whose outcome is known

    def draw(self, unit_scores: Array, C: Array, rng: np.random.Generator) -> Array:
        """The outcomes that go with these scores of unit variance, and NaN where they are not known."""
        weights = np.linalg.lstsq(C, self.correlation)[0]
        unexplained = max(1 - float(weights @ self.correlation), 0)
        y = unit_scores @ weights + np.sqrt(unexplained) * rng.standard_normal(len(unit_scores))
        y[round(self.labelled * len(y)) :] = np.nan
        return y


@dataclass(frozen=True)
class GivenOutcomes:
    """The prior on every sample's v, for AMP."""

    sigma: Array
    r: Array
    y: Array  # NaN where it is not known

    def tilt(self, K: Array, J: Array) -> Tilted:
        is_known = ~np.isnan(self.y)
        centre = np.outer(np.nan_to_num(self.y), self.r)
        free = tilt_normal(self.sigma, K, J)
        rest = tilt_normal(self.sigma - np.outer(self.r, self.r), K, J - K * centre)
        log_z = rest.log_z + (J * centre - K * centre**2 / 2).sum(axis=1)
        return Tilted(
            np.where(is_known, log_z, free.log_z),
            np.where(is_known[:, None], centre + rest.mean, free.mean),
            np.where(is_known[:, None], rest.variance, free.variance),
        )


def outcome_weights(sigma: Array, r: Array, K: Array) -> Array:
    """E[y | J] = weights @ J, for a new sample whose scores have the sources K and J."""
    return np.linalg.solve(np.eye(len(K)) + sigma * K, r)


def r_squared(signal: Array, noise: Array, C: Array, r: Array) -> float:
    """Of predicting y by sum_z (signal_z v_z + independent noise of variance noise_z), all v of unit variance."""
    return float(2 * signal @ r - signal @ C @ signal - noise.sum())
