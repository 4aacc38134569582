"""`cospike new`: a small project that runs, to start a paper from."""

import shutil
from pathlib import Path

from cospike.errors import InputError
from cospike.launch import pipeline_folder


def write_project(folder: Path) -> None:
    """Nothing is written if any of its files exists."""
    pipeline = pipeline_folder()
    sources: dict[Path, Path] = {}
    for root, pattern in ((pipeline / "workflow/template", "**/*"), (pipeline, "profiles/**/*")):
        files = [file for file in sorted(root.glob(pattern)) if file.is_file() and "__pycache__" not in file.parts]
        sources |= {folder / file.relative_to(root): file for file in files}
    for target in sources:
        if target.is_symlink() or target.exists():
            raise InputError(f"{target} exists, and is never overwritten. Choose a new or an empty folder")
        if blocking := [parent for parent in target.parents if parent.is_file()]:
            raise InputError(f"{blocking[0]} is a file, where the project needs a folder")
    for target, source in sources.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
    print(f"Wrote a project into {folder}. In it, `cospike run` makes the figures, and `cospike run paper` the PDF.")
