"""A hash of the code that a job runs, so that an edit reruns the jobs it can affect and no others."""

import ast
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from cospike.runs.hashes import PACKAGE, code_hash, file_hash, statements, text_hash

CATALOGUE = PACKAGE / "estimators/catalogue"
FOUND_BY_NAME = ("model/priors", "model/channels", "model/latents", "reading/formats")
"""The packages whose modules are imported by a name that a config or a file gives."""
DATA_FILES = ("*.mplstyle", "*.html")


@cache
def fingerprint(*scripts: Path, estimators: str | None = None) -> str:
    """Covers the scripts, the modules that they import at any depth, and the data files beside those.

    Of the catalogue it covers the `estimators` that this pattern matches.
    """
    modules = _with_their_imports([*scripts, *(CATALOGUE.glob(f"{estimators}.py") if estimators else ())])
    hashes = [_module_hash(module) for module in modules]
    folders = {module.parent for module in modules if module.is_relative_to(PACKAGE)}
    for folder in folders:
        hashes += [file_hash(file) for pattern in DATA_FILES for file in folder.glob(pattern)]
    return text_hash("".join(sorted(hashes)))


def _with_their_imports(roots: Iterable[Path]) -> set[Path]:
    modules, todo = set(), list(roots)
    while todo:
        path = todo.pop()
        if path not in modules:
            modules.add(path)
            todo += _imports(path)
    return modules


@cache
def _tree(path: Path) -> ast.Module:
    try:
        return ast.parse(path.read_bytes(), path)
    except (SyntaxError, ValueError):  # the job that runs the file will say so
        return ast.parse("")


@cache
def _module_hash(path: Path) -> str:
    return code_hash(_tree(path))


@cache
def _imports(path: Path) -> list[Path]:
    """The modules of cospike that this file imports, and for a script also those beside it."""
    files = _imported_files(_tree(path), path)
    if path.parent in [PACKAGE / folder for folder in FOUND_BY_NAME]:
        files += path.parent.glob("*.py")
    return files


def _imported_files(tree: ast.Module, path: Path) -> list[Path]:
    stems = []
    for node in statements(tree):
        if isinstance(node, ast.Import):
            stems += [_stem(alias.name, 0, path) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            stem = _stem(node.module or "", node.level, path)
            names = [alias.name for alias in node.names]
            if stem == PACKAGE:  # a name that is no module of it is a public one
                stems += [
                    stem / name if (stem / f"{name}.py").is_file() else stem for name in {*names} - {"__version__"}
                ]
            elif stem:
                stems += [stem, *(stem / name for name in names)]
    if PACKAGE in stems:  # whose public names load any module on first use
        return list(PACKAGE.rglob("*.py"))
    modules = [stem.with_suffix(".py") for stem in stems if stem]
    packages = [stem / "__init__.py" for stem in stems if stem]
    return [file for file in modules + packages if file.is_file()]


def _stem(module: str, level: int, importer: Path) -> Path | None:
    """Where a module would be, less its suffix; None if in another package. `level` counts leading dots."""
    parts = module.split(".")
    if level:
        return importer.parents[level - 1].joinpath(*parts)
    if parts[0] == PACKAGE.name:
        return PACKAGE.joinpath(*parts[1:])
    is_script = not importer.is_relative_to(PACKAGE) or importer.is_relative_to(PACKAGE / "pipeline")
    return importer.parent.joinpath(*parts) if is_script else None
