"""The memory, time and threads that a run asks for."""

import math
from collections.abc import Iterable
from pathlib import Path

from cospike.study.run import Run, bytes_per_iteration

PYTHON_MB = 300


def memory_mb(run: Run, samples: int, features: list[int], replicates: int) -> int:
    """An upper bound on the memory of one estimator's job."""
    cost = run.described.cost
    vectors = samples * len(features) + sum(features)
    if run.implicit:
        # A span keeps two vectors over the samples.
        lengths = [samples] * len(features) if cost.gram else features
        need = (cost.solves * run.max_iterations + 8) * bytes_per_iteration(samples, lengths)
    else:
        need = 4 * samples * sum(features) * cost.copies
        if cost.gram:
            need += (4 if len(features) <= 2 else 16) * sum(features) ** 2
    if cost.krylov:
        need += 4 * run.max_iterations * vectors
    planted = 8 * (replicates + 10) * vectors
    return math.ceil(PYTHON_MB + (need + planted) / 1e6)


def planted_mb(samples: int, features: list[int], replicates: int) -> int:
    """The memory that it takes to draw the factors of a grid point."""
    return PYTHON_MB + 24 * replicates * (samples * len(features) + sum(features)) // 10**6


def exported_mb(samples: int, features: list[int], replicates: int) -> int:
    return planted_mb(samples, features, replicates) + 4 * samples * sum(features) // 10**6


def fit_mb(files: Iterable[Path]) -> int:
    """The memory of `cospike fit`."""
    from cospike.reading.sizes import unpacked_bytes  # slow to import

    return 1000 + 6 * sum(map(unpacked_bytes, files)) // 10**6


def minutes(run: Run, samples: int, features: list[int], replicates: int) -> int:
    """An upper bound on a job's time, for a core that reads 2 GB and does 10 GFLOP in a second."""
    cost = run.described.cost
    if run.implicit:
        seconds = 4 * run.max_iterations**2 * bytes_per_iteration(samples, features) / 2e9
    else:
        seconds = 8 * samples * sum(features) * (run.max_iterations + 10) * cost.copies / 2e9
        if cost.gram:
            seconds += samples * sum(features) ** 2 / 1e10
    return math.ceil(1 + replicates * seconds / 60)


def threads(run: Run, samples: int, features: list[int]) -> int:
    """Only the one-pass kernel uses threads: one for each GB of data, up to 8."""
    estimator = run.described
    if run.implicit or estimator.implicit is None or estimator.cost.gram:
        return 1
    return min(8, math.ceil(4 * samples * sum(features) / 1e9))
