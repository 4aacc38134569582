"""Numbers as people write them."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real

import numpy as np
from numpy.typing import NDArray

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "null", "none", "nd", "n.d.", "missing"}
    | {"-", "--", "\u2013", "\u2014", ".", "?"}
)
_TIDY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": " ", "'": " "}
)
_PLAIN = re.compile(r"-?\d+\.?\d*")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, ])\d{3}(\1\d{3})*(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. ])\d{3}(\1\d{3})*(,\d*)?"),
}
NUMBER_TYPES = (float, int, Decimal, Real)
DECISIVE_LEAD = 1000
"""Once one decimal mark is this many cells ahead, the rest are not asked."""


class Exact(str):
    """A cell that a binary file holds as a number. It reads the same under any decimal mark."""


def as_cell(value: object) -> str:
    """A value of a workbook, or of another file that knows its types."""
    if isinstance(value, str):
        return value
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, bool) or not isinstance(value, NUMBER_TYPES):
        return "" if value is None else str(value)
    if math.isnan(value):
        return ""
    is_whole = abs(float(value)) < 1e16 and float(value).is_integer()
    return Exact(math.floor(value) if is_whole else value)


def parse_number(cell: str, decimal: str) -> float | None:
    """The number in `cell`, NaN if it marks a missing value, or None if it is text."""
    if isinstance(cell, Exact):
        return float(cell)
    if decimal == "." and _PLAIN.fullmatch(cell):  # most cells, so they are spared the rest
        return float(cell)
    if cell.strip().lower() in MISSING:
        return float("nan")
    text = cell.translate(_TIDY).strip()
    if grouped := _GROUPED[decimal].fullmatch(text):
        text = text.replace(grouped[1], "")
    if "_" in text or (decimal == "," and "." in text):
        return None
    try:
        return float(text.replace(decimal, "."))
    except ValueError:
        return None


def parse_row(cells: list[str], decimal: str) -> tuple[NDArray[np.float64], list[int]]:
    """The row, with NaN at the places of its cells that are no finite number; and those places."""
    try:
        if decimal == "." and "_" not in "".join(cells) and not np.isinf(row := np.array(cells, dtype=float)).any():
            return row, []
    except ValueError:
        pass
    parsed = [parse_number(cell, decimal) for cell in cells]
    strays = [k for k, value in enumerate(parsed) if value is None or abs(value) == np.inf]
    row = np.array(parsed, dtype=float)
    row[strays] = np.nan
    return row, strays


def decimal_mark(cells: Iterable[str]) -> tuple[str | None, str | None]:
    """The mark that these cells show, if any does; and a cell such as 1,234 that reads differently with each."""
    votes, doubtful = {".": 0, ",": 0}, None
    for cell in cells:
        if ("," in cell or "." in cell) and not isinstance(cell, Exact):
            readable = [mark for mark in votes if parse_number(cell, mark) is not None]
            if len(readable) == 1:
                votes[readable[0]] += 1
            elif readable and "," in cell:
                doubtful = doubtful or cell
            if abs(votes["."] - votes[","]) >= DECISIVE_LEAD:
                break
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None, doubtful


def is_word(cell: str) -> bool:
    """Neither a number, under any decimal mark, nor a sign for a missing one."""
    return all(parse_number(cell, mark) is None for mark in ".,")


def is_number(cell: str) -> bool:
    if _PLAIN.fullmatch(cell):
        return True
    return cell.strip().lower() not in MISSING and not is_word(cell)
