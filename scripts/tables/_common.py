"""What several tables share."""

from typing import Any

import cospike

PLANE_CORRELATION = 0.5**0.25
"""The correlation of the paper's Figs. 2b and S2b."""


def algorithmic_noise(model: Any) -> float:
    """The sigma at AMP's threshold, for Gaussian channels."""
    return cospike.growth_rate(cospike.vary(model, "sigma", 1)) ** 0.25
