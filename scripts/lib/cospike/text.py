"""From bytes to text."""

from pathlib import Path

from charset_normalizer import from_path

LEGACY = "cp1252"
ENCODINGS = ["utf_8", "utf_16", "utf_32", LEGACY]
"""A table has too few words to tell more encodings apart: with a longer list, Western files are garbled."""


def detect_encoding(path: Path) -> str | None:
    """None if the file is no text in Unicode or in Windows' Western encoding."""
    found = from_path(path, cp_isolation=ENCODINGS, threshold=1).best()
    return found.encoding if found and "\0" not in str(found) else None
