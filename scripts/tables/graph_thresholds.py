"""Extra 8: AMP's threshold for 1 to 12 equal views, with the same correlation on each edge of three kinds of graph."""

from itertools import combinations, pairwise
from pathlib import Path

import pandas as pd

import cospike
from _common import algorithmic_noise

CORRELATION = 0.8


def table(results: Path) -> pd.DataFrame:
    rows = []
    for count in range(1, 13):
        names = [str(z) for z in range(count)]
        graphs = {
            "chain": list(pairwise(names)),
            "star": [(names[0], leaf) for leaf in names[1:]],
            "complete": list(combinations(names, 2)),
        }
        for graph, pairs in graphs.items():
            latent = {"kind": "graph", "edges": [(*pair, CORRELATION) for pair in pairs]}
            sigma = algorithmic_noise(cospike.Model({name: {} for name in names}, latent))
            rows.append({"graph": graph, "views": count, "correlation": CORRELATION, "sigma": sigma})
    return pd.DataFrame(rows)
