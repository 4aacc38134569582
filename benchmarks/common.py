"""What the benchmarks share: timing, child processes, and the printed table."""

import json
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cospike.runs.config import Config, load

ROOT = Path(__file__).parents[1]
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


def default_config() -> Config:
    return load([ROOT / "config/config.yaml"], {})


def seconds(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def peak_bytes(who: int = resource.RUSAGE_SELF) -> int:
    return resource.getrusage(who).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def in_child(function: Callable[..., Any], *arguments: Any, threads: int = 1) -> Any:
    """Call a function of a benchmark file in a process of its own, which has its own peak memory and thread count."""
    path = Path(function.__code__.co_filename)
    code = f"import json, {path.stem}; print(json.dumps({path.stem}.{function.__name__}(*{arguments!r})))"
    environment = os.environ | dict.fromkeys(THREAD_VARIABLES, str(threads))
    output = subprocess.check_output([sys.executable, "-c", code], cwd=path.parent, env=environment, text=True)
    return json.loads(output.splitlines()[-1])


def row(*cells: Any) -> None:
    print(f"| {' | '.join(f'{cell:.3g}' if isinstance(cell, float) else str(cell) for cell in cells)} |", flush=True)


def header(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


def against(what: str, measured: float, detail: str, least: float = 0, most: float = float("inf")) -> None:
    target = f">= {least:g}" if least else f"<= {most:g}"
    row(what, float(measured), target, "met" if least <= measured <= most else "MISSED", detail)
