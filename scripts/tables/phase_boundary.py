"""Figs. 2a and b: the threshold in the plane of equal SNRs, and in the plane of fixed correlation."""

from pathlib import Path

import numpy as np
import pandas as pd

import cospike
from _common import PLANE_CORRELATION


def table(results: Path) -> pd.DataFrame:
    equal = [on_ray("a", 1, 1, c) for c in np.linspace(0, 1, 101)]
    return pd.DataFrame(equal + [on_ray("b", x, 1 - x, PLANE_CORRELATION) for x in np.linspace(0, 1, 201)])


def on_ray(panel: str, x: float, y: float, c: float) -> dict[str, str | float]:
    views = {"X": {"lambda": x**0.25}, "Y": {"lambda": y**0.25}}
    rate = cospike.growth_rate(cospike.Model(views, {"kind": "gaussian", "correlation": c}))
    return {"panel": panel, "correlation": c, "snr_x": x / rate, "snr_y": y / rate}
