"""Hashes of what files hold, which do not change with their dates or their places."""

import ast
import hashlib
import re
from collections.abc import Iterable
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
NAME_FILE = re.compile(r"(features|genes|peaks|barcodes|cells|samples)\.|mtx_(rows|cols)|(row|col)names", re.IGNORECASE)


def text_hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest(files: Iterable[Path]) -> str:
    """The hash of the bytes of these files, in this order."""
    return text_hash("".join(map(file_hash, files)))


def files_in(path: Path) -> list[Path]:
    """The files that a path stands for. A Matrix Market file has its names in files beside it."""
    if path.is_dir():
        files = sorted(path.rglob("*"))
    elif ".mtx" in path.name.lower() and path.is_file():
        name_files = [file for file in path.parent.iterdir() if NAME_FILE.search(file.name)]
        files = [path, *sorted(name_files)]
    else:
        files = [path]
    return [file for file in files if file.is_file()]


def content_hash(path: Path) -> str:
    """The hash of a file or a folder. Of a Python module, only the code counts."""
    if path.suffix == ".py" and path.is_file() and "site-packages" not in path.parts:
        try:
            return code_hash(ast.parse(path.read_bytes()))
        except (SyntaxError, ValueError):
            pass
    files = files_in(path)
    return text_hash(" ".join([*(file.name for file in files), digest(files)]))


def code_hash(tree: ast.Module) -> str:
    """A hash that is blind to comments, docstrings and layout. It takes the docstrings out of `tree`."""
    for node in statements(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = [statement for statement in node.body if not _is_docstring(statement)]
    return text_hash(ast.unparse(tree))


def statements(node: ast.AST) -> list[ast.AST]:
    """All statements at any depth. By skipping expressions it is several times faster than `ast.walk`."""
    children = (child for child in ast.iter_child_nodes(node) if not isinstance(child, ast.expr))
    return [node, *(inner for child in children for inner in statements(child))]


def _is_docstring(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
