"""A project's own priors, channels and estimators. Each is a file of `scripts/plugins/`, and is loaded by its name."""

import importlib.util
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import ModuleType

from cospike.errors import InputError

PREFIX = "cospike_plugin_"
project = Path()
"""The folder of the project. The workflow sets it; in Python it is the working folder."""


def files() -> dict[str, Path]:
    """The plug-ins by their names."""
    return _files_of(project.absolute())


def load(name: str) -> ModuleType | None:
    path = files().get(name)
    return run_file(path) if path else None


@cache
def run_file(path: Path) -> ModuleType:
    """The file as a module. It may import the files beside it."""
    spec = importlib.util.spec_from_file_location(PREFIX + path.stem, path)
    assert spec and spec.loader
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    sys.path.append(str(path.parent.absolute()))
    with blaming_scripts():
        spec.loader.exec_module(module)
    return module


@contextmanager
def blaming_scripts() -> Iterator[None]:
    """An error that arises in or below one of the project's scripts is told with that script's name and line."""
    try:
        yield
    except Exception as error:
        places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
        if isinstance(error, SyntaxError):
            places.append((error.filename or "", error.lineno))
        folders = [project.absolute() / "scripts" / name for name in ("plugins", "tables", "figures", "claims")]
        for file, line in reversed(places):
            if (script := Path(file).absolute()).parent in folders:
                where = f"{script.relative_to(project.absolute())}, line {line}"
                kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
                raise InputError(f"{where}: {kind}{error}") from error
        raise


@cache
def _files_of(folder: Path) -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder.glob("scripts/plugins/[!_.]*.py"))}
