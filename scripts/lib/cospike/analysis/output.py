"""Writing a command's files into a folder: all of them or none, never over an input, and over results only if asked."""

import csv
import re
import tempfile
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from cospike.errors import InputError
from cospike.files import replacing

PLAN_FILES = ("plan.csv", "plan_needs.csv", "plan.png")
PLAN_COLUMNS = ["samples", "method", "view", "accuracy", "loading_accuracy"]


def check_free(
    out: Path, names: Iterable[str], force: bool, inputs: Sequence[Path] = (), remedy: str = "give --force"
) -> None:
    """Refuse a folder into which these files cannot be written, or may not."""
    nearest = next(path for path in (out, *out.absolute().parents) if path.exists() or path.is_symlink())
    if not nearest.is_dir():
        raise InputError(f"--out: {nearest} is a file, not a folder")
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(f"--out: nothing can be written into {nearest}: {error.strerror}") from None
    taken = [out / name for name in names if (out / name).exists()]
    for path in taken:
        if _is_read(path, inputs):
            raise InputError(f"{path} is an input, and a result of that name would replace it. Choose another --out")
        if path.is_dir():
            raise InputError(f"{path} is a folder, where a result of that name must go. Choose another --out")
    if taken and not force:
        raise InputError(f"{taken[0]} exists. Choose another folder, or {remedy} to replace it")


def write_all(out: Path, contents: Mapping[str, bytes]) -> None:
    """No file takes its place until all are written."""
    with ExitStack() as stack:
        for name, content in contents.items():
            stack.enter_context(replacing(out / name)).write_bytes(content)


def replace_results(out: Path, contents: Mapping[str, bytes], inputs: Sequence[Path], views: Sequence[str]) -> None:
    """Write the files, and remove the plan and the predictions that went with the results which they replace."""
    stale = [path for path in _earlier_results(out, views) if path.name not in contents and not _is_read(path, inputs)]
    write_all(out, contents)
    for path in stale:
        path.unlink(missing_ok=True)


def prediction_files(views: Sequence[str]) -> list[str]:
    """A view's name may hold anything, and a file's may not."""
    safe = [re.sub(r"[^\w .+-]", "_", name)[:60] for name in views]
    counts = Counter(map(str.casefold, safe))
    return [f"predicted_{name}{f'_{z + 1}' if counts[name.casefold()] > 1 else ''}.csv" for z, name in enumerate(safe)]


def _earlier_results(out: Path, views: Sequence[str]) -> list[Path]:
    """They are known by their names and their headers. The earlier scores name the views of their own run."""
    of_scores = _header(out / "scores.csv")
    earlier_views = [re.sub(r"^'|_1$", "", title) for title in of_scores if title.endswith("_1")]
    predictions = (out / name for name in prediction_files(earlier_views or views) if of_scores)
    found = [path for path in predictions if _header(path)[:1] == ["sample"]]
    has_plan = _header(out / PLAN_FILES[0]) == PLAN_COLUMNS and (out / "summary.json").exists()
    return found + [out / name for name in PLAN_FILES if has_plan]


def _header(path: Path) -> list[str]:
    try:
        with path.open(encoding="utf-8", newline="") as file:
            return next(csv.reader(file), [])
    except (OSError, UnicodeError, csv.Error):
        return []


def _is_read(path: Path, inputs: Sequence[Path]) -> bool:
    """An input may be a folder of files, and may be reached through a link."""
    existing = (one for one in inputs if one.exists())
    return path.exists() and any(one.samefile(path) or one.samefile(path.parent) for one in existing)
