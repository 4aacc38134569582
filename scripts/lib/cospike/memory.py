"""How much memory there is, so that a size that cannot fit is refused before any work."""

import os
from collections.abc import Iterator
from pathlib import Path

import psutil


def installed_gb(root: Path = Path("/")) -> float:
    """The machine's memory, or the share of it that a container, a Slurm allocation or `ulimit -v` grants."""
    limits = [psutil.virtual_memory().total, *_cgroup_limits(root), _slurm_limit(), _address_space_left()]
    return min(limit for limit in limits if limit > 0) / 1e9


def _cgroup_limits(root: Path) -> Iterator[int]:
    """Of this process's control group and of all above it, in both versions of the interface."""
    groups = [line.split(":", 2) for line in _read(root / "proc/self/cgroup").splitlines()]
    paths = [Path(path.lstrip("/")) for _, controllers, path in groups if not controllers or "memory" in controllers]
    for folder in {Path(), *paths, *(parent for path in paths for parent in path.parents)}:
        for file in (folder / "memory.max", "memory" / folder / "memory.limit_in_bytes"):
            limit = _read(root / "sys/fs/cgroup" / file).strip()
            if limit.isdigit():
                yield int(limit)


def _address_space_left() -> int:
    """Zero if there is no limit. The libraries have taken a part of it."""
    process = psutil.Process()
    limit = process.rlimit(psutil.RLIMIT_AS)[0] if psutil.LINUX else 0
    return max(limit - process.memory_info().vms, 1) if limit > 0 else 0


def _slurm_limit() -> int:
    """Zero outside an allocation."""

    def variable(name: str) -> int:
        value = os.environ.get(f"SLURM_{name}", "")
        return int(value) if value.isdigit() else 0

    cpus = variable("CPUS_ON_NODE") or variable("CPUS_PER_TASK") or 1
    return 2**20 * (variable("MEM_PER_NODE") or variable("MEM_PER_CPU") * cpus)


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
