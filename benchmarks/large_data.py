"""The time of a large fit beside that of a PCA, and its memory beside that of the data."""

import tracemalloc
import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.decomposition import PCA

import planted
from common import in_child, seconds
from cospike.model.spec import Array
from questions import Answer, Plan, auto, printed

CASES = {
    "1,000 x (1,500 + 500), 20 factors": ("dense", 1000, (1500, 500), 20, 0),
    "10,000 x (1,500 + 500), 20 factors": ("dense", 10_000, (1500, 500), 20, 0),
    "the same, with 20% of the cells missing": ("dense", 10_000, (1500, 500), 20, 0.2),
    "10,000 x (10,000 + 10,000), one factor": ("dense", 10_000, (10_000, 10_000), 1, 0),
    "sparse counts, 5,000 x 20,000, and 30 proteins": ("sparse", 5000),
}


def dense(samples: int, features: tuple[int, int], factors: int, missing: float) -> list[Array]:
    rng = np.random.default_rng(0)
    scores = rng.standard_normal((samples, factors)) * np.linspace(8, 3, factors)
    views = [rng.standard_normal((samples, n), np.float32) for n in features]
    for view in views:
        loadings = rng.standard_normal((factors, view.shape[1])) / np.sqrt(view.shape[1])
        for rows in np.array_split(np.arange(samples), samples // 100):
            view[rows] += np.where(rng.random(view[rows].shape) < missing, np.nan, scores[rows] @ loadings)
    return views


def measure(kind: str, *sizes: Any) -> dict[str, float]:
    """The memory is the peak of the arrays that the fit makes."""
    views: list[Any] = dense(*sizes) if kind == "dense" else planted.single_cells(*sizes)
    warnings.simplefilter("ignore")
    auto(dense(100, (20, 20), 1, 0))  # so that no import is counted
    tracemalloc.start()
    auto(views)
    added = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    size = sum(view.data.nbytes + view.indices.nbytes if sparse.issparse(view) else view.nbytes for view in views)
    fit_time = seconds(lambda: auto(views))
    complete = [view if sparse.issparse(view) else np.nan_to_num(view) for view in views]
    pca_time = seconds(lambda: [PCA(min(40, view.shape[1]), random_state=0).fit(view) for view in complete])
    return {
        "seconds": fit_time,
        "times PCA(40) of each view": fit_time / pca_time,
        "added memory, times the data": added / size,
    }


def answer(plan: Plan) -> Answer:
    table = pd.DataFrame.from_dict({name: in_child(measure, *case) for name, case in CASES.items()}, orient="index")
    return Answer(printed(table, "views", seconds=".1f", times=".1f"))
