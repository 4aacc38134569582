"""Content hashes of what a job runs on, so that an edit reruns the jobs it can affect and no others."""

import ast
import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from cospike.study.own_methods import locate
from cospike.study.run import Run

PACKAGE = Path(__file__).parents[1]
CATALOGUE = PACKAGE / "estimators/catalogue"
FORMATS = PACKAGE / "reading/formats"
NAME_FILE = re.compile(r"(features|genes|peaks|barcodes|cells|samples)\.|mtx_(rows|cols)|(row|col)names")


@cache
def fingerprint(script: Path, estimator: Path | None = None) -> str:
    """Covers the script, the modules that it imports at any depth, and data files beside those.

    A job that runs one `estimator` depends on that file. Any other job reads only the catalogue's descriptions.
    """
    modules = set((PACKAGE / "model").rglob("*.py"))  # priors and channels are imported by name
    todo = [script, estimator] if estimator else [script]
    while todo:
        path = todo.pop()
        if path not in modules:
            modules.add(path)
            todo += _imports(path)
            if path == FORMATS / "__init__.py":  # they too are imported by name
                todo += FORMATS.glob("*.py")
    if not estimator and PACKAGE / "estimators/registry.py" in modules:
        modules.update(CATALOGUE.glob("*.py"))
    folders = {path.parent for path in modules if path.is_relative_to(PACKAGE)}
    data = [file for folder in folders for pattern in ("*.mplstyle", "*.html") for file in folder.glob(pattern)]
    return _joined([*map(_code_hash, modules), *map(_file_hash, data)])


def file_of(run: Run) -> Path:
    """Where the estimator of this run is defined."""
    return locate(run.source)[0].resolve() if run.source else CATALOGUE / f"{run.estimator}.py"


def digest(paths: Iterable[Path]) -> str:
    """Of the bytes of these files, in this order. A folder stands for the files in it."""
    hashes = [_file_hash(file) for path in paths for file in files_in(path)]
    return hashlib.sha256("".join(hashes).encode()).hexdigest()[:16]


def files_in(path: Path) -> list[Path]:
    """A Matrix Market file has its names in files beside it."""
    if ".mtx" in path.suffixes and path.is_file():
        files = [path, *sorted(file for file in path.parent.iterdir() if NAME_FILE.search(file.name))]
    else:
        files = sorted(path.iterdir()) if path.is_dir() else [path]
    return [file for file in files if file.is_file()]


def _joined(hashes: Iterable[str]) -> str:
    return hashlib.sha256("".join(sorted(hashes)).encode()).hexdigest()[:16]


def _file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def _tree(path: Path) -> ast.Module:
    return ast.parse(path.read_bytes(), path)


@cache
def _code_hash(path: Path) -> str:
    """Blind to comments, docstrings and layout."""
    tree = _tree(path)
    for node in _statements(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = [statement for statement in node.body if not _is_docstring(statement)]
    return hashlib.sha256(ast.unparse(tree).encode()).hexdigest()


def _statements(node: ast.AST) -> list[ast.AST]:
    """At any depth. Skipping the expressions makes this several times faster than `ast.walk`."""
    children = (child for child in ast.iter_child_nodes(node) if not isinstance(child, ast.expr))
    return [node, *(inner for child in children for inner in _statements(child))]


def _is_docstring(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


@cache
def _imports(path: Path) -> list[Path]:
    """The modules of cospike that this file imports, and for a user's file also those beside it."""
    modules = []
    for node in _statements(_tree(path)):
        if isinstance(node, ast.ImportFrom) and node.module:
            modules += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
    files = []
    for module in modules:
        is_ours = module.startswith("cospike.")
        if path.is_relative_to(PACKAGE) and not is_ours:
            continue
        stem = (PACKAGE.parent if is_ours else path.parent).joinpath(*module.split("."))
        files += [stem.with_suffix(".py"), stem / "__init__.py"]
    return [file for file in files if file.is_file()]
