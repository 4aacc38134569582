"""Content hashes of the code that a script runs, so that an edit reruns the jobs it can affect and no others."""

import ast
import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]


@cache
def fingerprint(script: Path) -> str:
    """Covers the script, the modules of cospike that it imports at any depth, and data files beside those."""
    seen = set((PACKAGE / "model").rglob("*.py"))  # priors and channels are imported by name
    todo = [script]
    while todo:
        if (path := todo.pop()) not in seen:
            seen.add(path)
            todo += _imports(path)
    seen.remove(script)
    data = {file for path in seen for pattern in ("*.mplstyle", "*.html") for file in path.parent.glob(pattern)}
    return digest([script, *sorted(seen | data)])


def digest(paths: Iterable[Path]) -> str:
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in paths)).hexdigest()[:16]


@cache
def _imports(path: Path) -> list[Path]:
    names = []
    for node in ast.walk(ast.parse(path.read_bytes(), path)):
        if isinstance(node, ast.ImportFrom):
            names += [node.module or "", *(f"{node.module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
    files = (PACKAGE.joinpath(*name.split(".")[1:]).with_suffix(".py") for name in names if name.startswith("cospike."))
    return [file for file in files if file.exists()]
