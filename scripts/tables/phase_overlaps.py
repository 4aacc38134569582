"""Fig. S2: the product of the cosines of w and v, in each view, over the two planes of Fig. 2."""

from pathlib import Path

import numpy as np
import pandas as pd

from _common import PLANE_CORRELATION


def table(results: Path) -> pd.DataFrame:
    snr, other = np.meshgrid(np.linspace(0, 2, 121), np.linspace(0, 1, 121))
    planes = []
    for panel, y, c in (("a", snr, other), ("b", 2 * other, np.full_like(snr, PLANE_CORRELATION))):
        w, v = overlaps(snr, y, c)
        columns = {"correlation": c, "snr_x": snr, "snr_y": y} | dict(zip(("cs_x", "cs_y"), np.sqrt(w * v).round(6)))
        planes.append(pd.DataFrame({"panel": panel} | {name: cells.ravel() for name, cells in columns.items()}))
    return pd.concat(planes)


def overlaps(
    snr_x: np.ndarray, snr_y: np.ndarray, c: np.ndarray | float, steps: int = 1000
) -> tuple[np.ndarray, np.ndarray]:
    """State evolution in closed form, for a whole grid at once.

    It gives cs2_w and cs2_v, views along axis 0, at alpha = 1 and effective SNRs theta^4.
    The error is about 1 / steps on the threshold itself, and falls quickly away from it.
    """
    theta2 = np.sqrt(np.stack(np.broadcast_arrays(snr_x, snr_y, c)[:2]))
    w = np.ones_like(theta2)
    for _ in range(steps):
        K = theta2 * w
        other = K[::-1]
        gain = K + c**2 * other / (1 + (1 - c**2) * other)  # the other view acts as one more noisy look at v
        v = gain / (1 + gain)
        w = theta2 * v / (1 + theta2 * v)
    return w, v
