"""How much of a fitted component is its own, at any number of samples.

The theory is that of one factor alone. A real component is also mixed up with the others, which caps its accuracy.
"""

from typing import Any, NamedTuple

import numpy as np

from cospike.model.spec import Array

TELLING_ACCURACY = 0.5
"""If noise alone leaves half the samples' loadings less accurate than this, their stability says nothing of mixing."""
LEAST_SHARE = 0.05
"""A stability of zero only bounds the share, which is taken to be this."""


class Separation(NamedTuple):
    """The odds that a part of the component belongs to another, at the size of the pilot study."""

    samples: int
    features: Array
    fitted_odds: Array  # for each view, as the fit states them
    is_indistinct: bool
    measured_odds: float  # as the stability shows them

    @classmethod
    def of(cls, summary: dict[str, Any], component: int, expected_in_half: Array) -> "Separation":
        """`expected_in_half` is the accuracy of each view's loadings that the theory gives for half the samples.

        The stability is the squared cosine between two halves' loadings, and so the square of a half's accuracy.
        """
        found = summary["components"][component]
        features = np.array([view["features_used"] for view in summary["views"]])
        shares = np.array(found.get("separation", np.ones(len(features))))
        measured_odds = 0.0
        if found.get("stability") is not None:
            expected = np.average(expected_in_half, weights=found["explained_variance_ratio"])
            if expected > TELLING_ACCURACY:
                share_in_half = np.clip(np.sqrt(found["stability"]) / expected, LEAST_SHARE, 1)
                measured_odds = (1 / share_in_half - 1) / 2
        is_indistinct = any(component + 1 in members for members in summary.get("indistinct", []))
        return cls(summary["samples"], features, 1 / shares - 1, is_indistinct, measured_odds)

    def share(self, samples: int) -> Array:
        """For each view, the lesser of what the fit states and what its stability shows.

        The evidence for an axis grows as n d / (n + d), with n features and d samples. Components that cannot be told
        apart may be truly equal, so nothing is promised for them.
        """
        gain = samples / self.samples * (self.features + self.samples) / (self.features + samples)
        fitted_odds = self.fitted_odds / (np.minimum(gain, 1) if self.is_indistinct else gain)
        return 1 / (1 + np.maximum(fitted_odds, self.measured_odds * self.samples / samples))
