import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the tests run side by side

os.environ["MPLBACKEND"] = "agg"

import shutil

import numpy as np
import pytest
from filelock import FileLock
from hypothesis import settings

from project import TARGETS, copy_project, snakemake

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
