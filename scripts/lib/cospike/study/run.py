"""One estimator at one grid point: what it needs, and what it will cost."""

import math
from typing import Literal

from cospike.model.model import Model
from cospike.model.spec import Spec

Estimator = Literal[
    "amp",
    "amp_spectral",
    "amp_informed",
    "amp_entrywise",
    "relaxed_bp",
    "linear_amp",
    "optimal_spectral",
    "pls_canonical",
    "pls_svd",
    "sklearn_pls",
    "cca",
    "pca",
    "stacked_pca",
]
TWO_VIEWS = {"pls_canonical", "pls_svd", "sklearn_pls", "cca"}
ON_RAW_DATA = TWO_VIEWS | {"pca", "stacked_pca"}
COPIES = {"amp_entrywise": 3, "sklearn_pls": 7, "relaxed_bp": 40}
"""The estimators that need entries, with their memory in multiples of the float32 data."""


class Run(Spec):
    estimator: Estimator
    assumed: Model | None
    implicit: bool
    max_iterations: int


def default_iterations(samples: int, features: list[int], implicit: bool) -> int:
    """200, or as few as 100 where the implicit matrices would otherwise outgrow 3.2 GB."""
    return max(100, min(200, int(3.2e9 / _bytes_per_iteration(samples, features)))) if implicit else 200


def memory_mb(run: Run, samples: int, features: list[int], replicates: int) -> int:
    """An upper bound."""
    vectors = samples * len(features) + sum(features)
    if run.estimator == "cca":
        matrices = 4 * (samples + sum(features)) * sum(features)
    elif run.implicit:
        products = 2 if run.estimator in ("linear_amp", "amp_spectral") else 1  # a second solve on the same matrices
        matrices = (products * run.max_iterations + 8) * _bytes_per_iteration(samples, features)
    else:
        matrices = 4 * samples * sum(features) * COPIES.get(run.estimator, 1)
    krylov = 0 if run.estimator in ("amp", "amp_informed") else 4 * run.max_iterations * vectors
    return math.ceil(300 + (matrices + krylov + 8 * (replicates + 10) * vectors) / 1e6)


def minutes(run: Run, samples: int, features: list[int], replicates: int) -> int:
    """An upper bound, for a core that reads 2 GB and does 10 GFLOP in a second."""
    if run.implicit:
        traffic = 4 * run.max_iterations**2 * _bytes_per_iteration(samples, features)
    else:
        traffic = 8 * samples * sum(features) * (run.max_iterations + 10) * COPIES.get(run.estimator, 1)
    flops = samples * sum(features) ** 2 if run.estimator == "cca" else 0
    return math.ceil(1 + replicates * (traffic / 2e9 + flops / 1e10) / 60)


def threads(run: Run, samples: int, features: list[int]) -> int:
    """Only the one-pass kernel uses threads: one for each GB of data, up to 8."""
    if run.implicit or run.estimator in (*COPIES, "cca"):
        return 1
    return min(8, math.ceil(4 * samples * sum(features) / 1e9))


def _bytes_per_iteration(samples: int, features: list[int]) -> int:
    """Two products with each implicit matrix, which keeps a float32 direction and its image for each."""
    return 8 * sum(samples + n for n in features)
