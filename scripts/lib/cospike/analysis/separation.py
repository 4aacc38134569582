"""How much of a fitted component is its own, at any number of samples.

The theory is that of one factor alone. A real component is also mixed up with the others, which caps its accuracy.
And where the noise is correlated, between features or within groups, its loadings have larger errors.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from cospike.model.spec import Array

TELLING_ACCURACY = 0.5
"""If noise alone leaves half the samples' loadings less accurate than this, their stability says nothing of mixing."""
MOST_TELLING_ACCURACY = 0.999
"""Beyond this, two accuracies differ too little for their errors to be compared."""
LEAST_SHARE = 0.05
"""A stability or an accuracy of zero only bounds the share, which is taken to be this."""


class Separation(NamedTuple):
    """The odds that a part of the component belongs to another, at the size of the pilot study."""

    samples: int
    features: Array
    fitted_odds: Array  # for each view, as the fit states them
    is_indistinct: bool
    measured_odds: float  # as the stability shows them
    error_ratios: Array  # for each view: the loadings' squared error as the fit states it, over the theory's

    @classmethod
    def of(cls, summary: dict[str, Any], component: int, theory: Callable[[float], Array]) -> "Separation":
        """`theory` gives the accuracy of each view's loadings for a number of samples.

        The stability is the squared cosine between two halves' loadings, and so the square of a half's accuracy.
        """
        found = summary["components"][component]
        features = np.array([view["features_used"] for view in summary["views"]])
        shares = np.array(found.get("separation", np.ones(len(features))))
        measured_odds = 0.0
        if found.get("stability") is not None:
            expected = np.average(theory(summary["samples"] / 2), weights=found["explained_variance_ratio"])
            if expected > TELLING_ACCURACY:
                share_in_half = np.clip(np.sqrt(found["stability"]) / expected, LEAST_SHARE, 1)
                measured_odds = (1 / share_in_half - 1) / 2
        is_indistinct = any(component + 1 in members for members in summary.get("indistinct", []))
        in_theory = np.array([theory(view["samples"])[z] for z, view in enumerate(summary["views"])])
        error_ratios = np.maximum(_odds(found["loading_accuracy"] / shares) / _odds(in_theory), 1)
        return cls(summary["samples"], features, 1 / shares - 1, is_indistinct, measured_odds, error_ratios)

    def with_larger_errors(self, loading_accuracies: Array) -> Array:
        """From the theory's accuracy of each view's loadings, before any mixing."""
        return loading_accuracies / (loading_accuracies + self.error_ratios * (1 - loading_accuracies))

    def share(self, samples: int) -> Array:
        """For each view, the lesser of what the fit states and what its stability shows.

        The evidence for an axis grows as n d / (n + d), with n features and d samples. Components that cannot be told
        apart may be truly equal, so nothing is promised for them.
        """
        gain = samples / self.samples * (self.features + self.samples) / (self.features + samples)
        fitted_odds = self.fitted_odds / (np.minimum(gain, 1) if self.is_indistinct else gain)
        return 1 / (1 + np.maximum(fitted_odds, self.measured_odds * self.samples / samples))


def _odds(accuracies: Array) -> Array:
    """The ratio of error to signal."""
    bounded = accuracies.clip(LEAST_SHARE, MOST_TELLING_ACCURACY)
    return (1 - bounded) / bounded
