"""A small study's refits and pictures, side by side. They spend their time in Python, so they need processes."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from joblib import Parallel, delayed, parallel_config
from threadpoolctl import threadpool_info

from cospike.analysis.inputs.dataset import Dataset
from cospike.fitting.numerics.blocks import SMALL
from cospike.fitting.numerics.threads import one_thread


def run_for_study(dataset: Dataset, tasks: Sequence[Callable[[], Any]]) -> list[Any]:
    """The tasks' results. Those of a large study run in turn, as each worker would need a copy of it."""
    cells = sum(math.prod(view.values.shape) for view in dataset.views if view)
    return side_by_side(tasks) if cells <= SMALL else [task() for task in tasks]


def side_by_side(tasks: Sequence[Callable[[], Any]]) -> list[Any]:
    """The tasks' results. They run on as many cores as BLAS may use, and give the same on any number."""
    allowed = min((pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"), default=1)
    with one_thread(), parallel_config("loky", n_jobs=max(1, min(allowed, len(tasks))), inner_max_num_threads=1):
        return Parallel()(delayed(task)() for task in tasks)
