import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the tests run side by side

os.environ["MPLBACKEND"] = "agg"

import gc
import shutil

import numpy as np
import pandas as pd
import pytest
from filelock import FileLock
from hypothesis import settings

from models import planted
from project import TARGETS, copy_project, snakemake

gc.set_threshold(100_000)  # the libraries hold many objects, and the default would search them all too often
settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """One undisturbed run, shared by all test processes."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "finished"
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            output = snakemake(copy_project(folder), *TARGETS)
            (folder / "output.txt").write_text(output)
    return folder


@pytest.fixture
def done(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "moved project")


@pytest.fixture
def fresh(tmp_path):
    return copy_project(tmp_path / "it's a project")


@pytest.fixture
def named_study(rng):
    """Two DataFrames with one shared factor, and its true scores."""
    tables, v = planted(rng, 160, (30, 20), [(6, 6)], [[3], []], c=0.9)
    names = [f"P-{j}" for j in range(160)]
    views = {name: pd.DataFrame(x, names).add_prefix(f"{name}-") for name, x in zip(("rna", "protein"), tables)}
    return views, v[0][:, 0]
