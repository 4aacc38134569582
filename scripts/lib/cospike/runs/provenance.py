"""The record of what produced a run."""

import platform
import subprocess
from importlib.metadata import version
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_info

import cospike
from cospike.files import FORMAT, write_json
from cospike.runs.config import Config
from cospike.runs.fingerprint import PACKAGE, digest

PACKAGES = ("matplotlib", "numba", "numpy", "pandas", "pydantic", "scikit-learn", "scipy", "snakemake")


def write_provenance(config: Config, pipeline: Path) -> None:
    blas = np.show_config(mode="dicts")["Build Dependencies"]["blas"]
    kernels = sorted({pool.get("architecture", "") for pool in threadpool_info() if pool["user_api"] == "blas"})
    record = {
        "format": FORMAT,
        "code": {
            "version": cospike.__version__,
            "commit": _commit(pipeline),
            "library_hash": digest(sorted(PACKAGE.rglob("*.py"))),
        },
        "python": platform.python_version(),
        "platform": platform.platform(),
        "packages": {name: version(name) for name in PACKAGES},
        "blas": {"name": blas["name"], "version": blas.get("version"), "kernels": kernels},
        "config": config.model_dump(mode="json", by_alias=True),
    }
    write_json(Path(config.results_dir, "provenance.json"), record)


def _commit(pipeline: Path) -> str | None:
    if not (pipeline / ".git").exists():
        return None
    command = ["git", "describe", "--always", "--dirty", "--abbrev=40"]
    try:
        return subprocess.run(command, cwd=pipeline, capture_output=True, text=True).stdout.strip() or None
    except FileNotFoundError:
        return None
