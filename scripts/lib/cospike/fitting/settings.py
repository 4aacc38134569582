"""What a fit is asked to do."""

from dataclasses import dataclass
from typing import Literal

Purpose = Literal["everything", "predictions", "loadings"]


@dataclass(frozen=True)
class Settings:
    rank: int | None = None  # the factors of every view; None learns each view's own number
    prior: str = "gaussian"
    max_iterations: int = 500
    tolerance: float = 1e-3
    purpose: Purpose = "everything"  # a fit that only serves to check another skips what its purpose does not need
