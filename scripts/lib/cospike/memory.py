"""How much memory there is, so that a size that cannot fit is refused before any work."""

from pathlib import Path

import psutil


def installed_gb() -> float:
    """The machine's memory, or the container's share of it."""
    cgroup = Path("/sys/fs/cgroup/memory.max")
    share = cgroup.read_text().strip() if cgroup.exists() else ""
    return min(psutil.virtual_memory().total, int(share) if share.isdigit() else float("inf")) / 1e9
