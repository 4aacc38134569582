"""Which files a user's method reads. They are seen as it runs, since no reading of its code can tell."""

import importlib.util
import os
import sys
import sysconfig
import time
from pathlib import Path
from typing import Any

from cospike.runs.hashes import content_hash

VERSIONED = {"matplotlib", "numba", "numpy", "pandas", "pydantic", "scipy", "sklearn"}
"""The packages that the record of the environment stands for."""
SYSTEM = ("/proc/", "/sys/", "/dev/")


class Watcher:
    """From its creation on, it notes every module and other file that Python opens."""

    def __init__(self) -> None:
        self._start = time.time()
        public_names = Path(__file__).parents[1] / "__init__.py"  # which is loaded already
        self._read = {str(public_names)}
        self._written: set[str] = set()
        sys.addaudithook(self._note)

    def hashes(self) -> dict[Path, str]:
        """The content of each file that was read and not written. One edited meanwhile matches nothing."""
        found = {}
        for path in {_source(name) for name in self._read - self._written}:
            if path.is_file() and not _belongs_to_the_environment(path):
                was_edited = self._start < path.stat().st_mtime <= time.time()
                found[path] = "edited during the job" if was_edited else content_hash(path)
        return found

    def _note(self, event: str, arguments: tuple[Any, ...]) -> None:
        """The events are those of Python's table of audit events."""
        if event == "open":
            path, _, flags = arguments
            files = self._written if flags & (os.O_WRONLY | os.O_RDWR) else self._read
        elif event == "import":  # which names the file of a compiled extension
            path, files = arguments[1], self._read
        elif event == "ctypes.dlopen":
            path, files = arguments[0], self._read
        else:
            return
        if isinstance(path, str | bytes | os.PathLike):
            files.add(os.path.abspath(os.fsdecode(path)))  # noqa: PTH100


def _source(name: str) -> Path:
    """Python opens a module's cached bytecode in place of the module."""
    try:
        return Path(importlib.util.source_from_cache(name) if name.endswith(".pyc") else name)
    except ValueError:
        return Path(name)


def _belongs_to_the_environment(path: Path) -> bool:
    if str(path).startswith(SYSTEM) or "__pycache__" in path.parts:
        return True
    if "site-packages" in path.parts:
        package = path.parts[path.parts.index("site-packages") + 1]
        return package in VERSIONED or package.endswith((".dist-info", ".libs"))
    return path.is_relative_to(sysconfig.get_path("stdlib"))
