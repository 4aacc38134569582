"""Names for the files that a job opened, which stay valid when the project moves, and tell little of its owner.

An installed file is named from its import path, and any other from the working folder. Only a file that the user's own
code reached by an absolute path keeps that path too.
"""

import os
import sys
from pathlib import Path

from cospike.runs.hashes import PACKAGE

INSTALLED, OR = "installed:", " or "
SITE_FOLDERS = ("site-packages", "dist-packages")


def installed_name(path: str) -> str | None:
    """The path from the folder of installed packages, if it lies in one."""
    inside = (path.rpartition(f"/{folder}/") for folder in SITE_FOLDERS)
    return next((rest for _, found, rest in inside if found), None)


def portable_name(opened: str) -> str:
    """`opened` is absolute, but still has any `..` by which it was reached from the working folder."""
    path = Path(os.path.normpath(opened))
    if path.is_relative_to(PACKAGE):
        return f"{INSTALLED}{path.relative_to(PACKAGE.parent)}"
    if name := installed_name(str(path)):
        return f"{INSTALLED}{name}"
    relative = os.path.relpath(path)
    if Path(opened).is_relative_to(Path.cwd()):
        return relative
    absolute = f"~/{path.relative_to(Path.home())}" if path.is_relative_to(Path.home()) else str(path)
    return f"{absolute}{OR}{relative}"  # the code may have built that path from its own place


def places_of(name: str) -> list[Path]:
    """The files that the name can mean now."""
    if name.startswith(INSTALLED):
        folders = [PACKAGE.parent, *(Path(folder) for folder in sys.path if Path(folder).name in SITE_FOLDERS)]
        return [file for folder in folders if (file := folder / name.removeprefix(INSTALLED)).is_file()][:1]
    spellings = name.split(f"{OR}..", 1) if name.startswith(("/", "~/")) else [name]
    files = [Path(spellings[0]).expanduser(), *(Path(f"..{rest}") for rest in spellings[1:])]
    return [file for file in files if file.is_file()]
