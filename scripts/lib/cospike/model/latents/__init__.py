"""Joint priors on one sample's latent values (v^1, ..., v^L): one file for each `kind`."""

from typing import Any

import numpy as np

from cospike.model.law import Law
from cospike.model.spec import Array


class Latent(Law):
    """A prior on R^L. In `tilt`, the last axis of K and J runs over the views."""

    @property
    def std(self) -> Array:
        return np.sqrt(self.second_moment.diagonal())

    @property
    def correlation(self) -> Array:
        return self.second_moment / np.outer(self.std, self.std)

    def with_correlation(self, pairs: Array, value: float) -> dict[str, Any]:
        """The keys of this prior, with `value` as the correlation between the views that `pairs` (L x L) marks."""
        raise ValueError(f"`correlation` cannot be varied in a latent prior of the kind {self.kind}")
