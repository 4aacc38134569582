"""The report's refits in forked processes. Each test runs in a new Python, as pytest's own has threads."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="nothing forks")
IMPORTS = """
import multiprocessing, os, signal, threading, time
from functools import partial
from threadpoolctl import threadpool_limits
from cospike.analysis.report.workers import side_by_side
"""


def run(code):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2", "OMP_NUM_THREADS": "2"}
    command = [sys.executable, "-c", IMPORTS + code]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120, check=False)


def test_it_forks_only_where_that_is_safe_and_allowed():
    done = run("""
from cospike.progress import progress

def forks():
    return os.getpid() not in side_by_side([os.getpid] * 3)

list(progress(range(3), "a bar leaves no thread behind"))
print(forks())
with threadpool_limits(1):
    print(forks())
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply(forks))
threading.Thread(target=time.sleep, args=[60], daemon=True).start()
print(forks())
""")
    assert done.stdout.split() == ["True", "False", "False", "False"], done.stderr


@pytest.mark.slow
def test_the_checks_are_the_same_on_one_core():
    done = run("""
import numpy as np
from cospike import MultiViewAMP
from cospike.analysis.inputs.given import GivenViews
from cospike.analysis.report.refits import check_by_refitting

rng = np.random.default_rng(0)
scores = rng.standard_normal((100, 2))
views = [scores @ rng.standard_normal((2, n)) + rng.standard_normal((100, n)) for n in (30, 20)]
model = MultiViewAMP("auto", random_state=0).fit(views).model_
dataset = model.fitted_dataset(GivenViews.of(views))
forked = check_by_refitting(model, dataset, 0)
with threadpool_limits(1):
    print(forked == check_by_refitting(model, dataset, 0), forked.cross_validation["folds"])
""")
    assert done.stdout.split() == ["True", "5"], done.stderr


def test_without_semaphores_the_tasks_still_run():
    done = run("""
import _multiprocessing, multiprocessing.synchronize

def unavailable(*arguments):
    raise OSError(38, "Function not implemented")

_multiprocessing.SemLock = unavailable
print(side_by_side([os.getpid] * 2) == [os.getpid()] * 2)
""")
    assert done.stdout.split() == ["True"], done.stderr


def test_workers_end_when_their_parent_is_killed():
    """They hold its output open, so `run` returns only once they have gone."""
    done = run("side_by_side([partial(os.kill, os.getpid(), signal.SIGKILL), partial(time.sleep, 300)])")
    assert done.returncode == -9
