"""From bytes to text."""

import math
from pathlib import Path

from charset_normalizer import from_path

LEGACY = "cp1252"
ENCODINGS = ["utf_8", "utf_16", "utf_32", LEGACY]
"""A table has too few words to tell more encodings apart: with a longer list, Western files are garbled."""


def detect_encoding(path: Path) -> str | None:
    """The first of those in which the file is text. Their plausibility would mislead: a table is no prose."""
    readings = from_path(path, cp_isolation=ENCODINGS, threshold=math.inf)
    found = min(readings, key=lambda reading: ENCODINGS.index(reading.encoding), default=None)
    return found.encoding if found and "\0" not in str(found) else None
