"""A small study's refits and pictures, side by side.

They spend their time in Python, so neither BLAS nor a pool of threads speeds them up. Processes do, if they are forked:
joblib's workers are new Pythons, which take longer to import the libraries than to do the work.
"""

import math
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from operator import call
from typing import Any

from threadpoolctl import threadpool_info

from cospike.analysis.inputs.dataset import Dataset
from cospike.fitting.numerics.blocks import SMALL, one_thread


def run_for_study(dataset: Dataset, tasks: Sequence[Callable[[], Any]]) -> list[Any]:
    """The tasks' results. Those of a large study run in turn, as each worker would need a copy of it."""
    cells = sum(math.prod(view.values.shape) for view in dataset.views if view)
    return side_by_side(tasks) if cells <= SMALL else [task() for task in tasks]


def side_by_side(tasks: Sequence[Callable[[], Any]]) -> list[Any]:
    """The tasks' results. They run on as many cores as BLAS may use, and give the same on any number."""
    allowed = min((pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"), default=1)
    workers = min(allowed, len(tasks)) if _can_fork() else 1
    with one_thread():
        pool = _pool_of(workers) if workers > 1 else None
        if pool is None:
            return [task() for task in tasks]
        with pool:
            return list(pool.map(call, tasks))


def _pool_of(workers: int) -> ProcessPoolExecutor | None:
    """None on a machine without semaphores, such as a container without /dev/shm."""
    try:
        return ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _end_with_parent)
    except (OSError, NotImplementedError):
        return None


def _can_fork() -> bool:
    """Another thread might hold a lock for ever in the child, and the worker of a pool may have no children."""
    is_alone = threading.active_count() == 1
    return sys.platform == "linux" and is_alone and not multiprocessing.current_process().daemon


def _end_with_parent() -> None:
    """A worker whose parent was killed would wait for tasks for ever."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # on Ctrl-C it ends without a traceback of its own
    parent = multiprocessing.parent_process()
    assert parent

    def watch() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
