"""Which files a job reads. They are seen as it runs, since no reading of a user's code can tell."""

import importlib.util
import os
import sys
import time
from collections.abc import Collection
from pathlib import Path
from typing import Any

from cospike.runs.file_names import installed_name, portable_name
from cospike.runs.hashes import PACKAGE, content_hash
from cospike.runs.receipts import ABSENT

STANDARD_LIBRARY = Path(os.__file__).parent
VERSIONED = ("matplotlib", "numba", "numpy", "pandas", "pydantic", "pydantic_core", "scipy", "sklearn")
"""The packages that the record of the environment stands for."""
SYSTEM = ("/proc/", "/sys/", "/dev/", "/etc/", "/usr/share/", "/usr/lib/", "/lib/")


class Watcher:
    """From its creation on, it notes every module and other file that Python opens, or tries to.

    Most jobs have a fingerprint for cospike's modules and `scripts`. Of them it keeps only a user's own modules, and
    the files in the working folder. A user's method may depend on anything.
    """

    def __init__(self, scripts: Path, is_users_method: bool) -> None:
        self._scripts, self._is_users_method = scripts, is_users_method
        self._start = time.time()
        self._read = {str(PACKAGE / "__init__.py")}  # which is loaded already
        self._written: set[str] = set()
        sys.addaudithook(self._note)

    def hashes(self, known: Collection[Path]) -> dict[str, str]:
        """The content of the further files that were read, by name. One that was edited meanwhile matches nothing."""
        left_out = set(map(os.path.normpath, [*self._written, *(str(file.absolute()) for file in known)]))
        found = {}
        for name in sorted(set(map(_source, filter(self._may_count, list(self._read))))):
            path = Path(os.path.normpath(name))
            if str(path) in left_out or not self._counts(path) or path.is_dir():
                continue
            if path.is_file():
                was_edited = self._start < path.stat().st_mtime <= time.time()
                found[portable_name(name)] = "edited during the job" if was_edited else content_hash(path)
            elif not (installed_name(name) or path.is_relative_to(PACKAGE)):
                found[portable_name(name)] = ABSENT
        return found

    def _note(self, event: str, arguments: tuple[Any, ...]) -> None:
        """The events are those of Python's table of audit events. A file that is opened for update is read."""
        if event == "open":
            path, _, flags = arguments
            files = self._written if flags & (os.O_WRONLY | os.O_CREAT) else self._read
        elif event == "import":  # which names the file of a compiled extension
            path, files = arguments[1], self._read
        elif event == "ctypes.dlopen":
            path, files = arguments[0], self._read
        else:
            return
        if isinstance(path, str | bytes | os.PathLike):
            files.add(str(Path(os.fsdecode(path)).absolute()))

    def _may_count(self, name: str) -> bool:
        """Whether the file is no part of the environment, as nearly all are."""
        if inside := installed_name(name):
            package = inside.partition("/")[0]
            is_versioned = package in VERSIONED or package.endswith((".dist-info", ".libs"))
            return self._is_users_method and not is_versioned
        return not name.startswith((*SYSTEM, f"{STANDARD_LIBRARY}/", f"{STANDARD_LIBRARY.parent}/lib"))

    def _counts(self, path: Path) -> bool:
        if "__pycache__" in path.parts:
            return False
        if self._is_users_method:
            return True
        if path.suffix == ".py":
            return not (path.is_relative_to(PACKAGE) or path.is_relative_to(self._scripts))
        return path.is_relative_to(Path.cwd())


def _source(name: str) -> str:
    """Python opens a module's cached bytecode in place of the module."""
    try:
        return importlib.util.source_from_cache(name) if name.endswith(".pyc") else name
    except ValueError:
        return name
