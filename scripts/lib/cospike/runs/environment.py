"""The software in which jobs run."""

import platform
import subprocess
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_info

from cospike import __version__
from cospike.runs.hashes import PACKAGE, digest

PACKAGES = ("matplotlib", "numba", "numpy", "pandas", "pydantic", "scikit-learn", "scipy", "snakemake")


@cache
def environment(pipeline: Path) -> dict[str, Any]:
    """That of this process. Jobs run in the same Python."""
    blas = np.show_config(mode="dicts")["Build Dependencies"]["blas"]
    pools = [pool for pool in threadpool_info() if pool["user_api"] == "blas"]
    kernels = sorted({pool.get("architecture", "") for pool in pools})
    library_hash = digest(sorted(PACKAGE.rglob("*.py")))
    return {
        "code": {"version": __version__, "commit": _commit(pipeline), "library_hash": library_hash},
        "python": platform.python_version(),
        "platform": platform.platform(),
        "packages": {name: version(name) for name in PACKAGES},
        "blas": {"name": blas["name"], "version": blas.get("version"), "kernels": kernels},
    }


def _commit(pipeline: Path) -> str | None:
    if not (pipeline / ".git").exists():
        return None
    command = ["git", "describe", "--always", "--dirty", "--abbrev=40"]
    try:
        described = subprocess.run(command, cwd=pipeline, capture_output=True, text=True)
    except FileNotFoundError:
        return None
    return described.stdout.strip() or None
