"""What several tables share."""

import cospike
from cospike.model.model import Model

PLANE_CORRELATION = 0.5**0.25
"""The correlation of the paper's Figs. 2b and S2b."""


def algorithmic_noise(model: Model) -> float:
    """The sigma at AMP's threshold, for Gaussian channels."""
    return cospike.growth_rate(cospike.vary(model, "sigma", 1)) ** 0.25
