"""Writing a command's files into a folder: all of them or none, and over earlier ones only if asked."""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

from cospike.errors import InputError
from cospike.files import replacing


def check_free(out: Path, names: Iterable[str], force: bool, remedy: str = "give --force") -> None:
    if obstacle := next((path for path in (out, *out.parents) if path.exists() and not path.is_dir()), None):
        raise InputError(f"--out: {obstacle} is a file, not a folder")
    if not force and (taken := [name for name in names if (out / name).exists()]):
        raise InputError(f"{out / taken[0]} exists. Choose another folder, or {remedy} to replace it")


def write_all(out: Path, contents: Mapping[str, bytes]) -> None:
    """No file takes its place until all are written."""
    with ExitStack() as stack:
        for name, content in contents.items():
            stack.enter_context(replacing(out / name)).write_bytes(content)
