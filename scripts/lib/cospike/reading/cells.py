"""Text files as rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from cospike.errors import InputError
from cospike.reading import numbers, unpacking
from cospike.reading.sheet import Note, check_memory
from cospike.text import LEGACY, detect_encoding

Row = tuple[int, list[str]]
"""A row's number in the file, and its cells."""
Rows = Iterator[Row]

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
"""In the order that settles a tie. A comma comes late: it may be the decimal mark."""
SNIFFED_LINES = 50
MEMORY_PER_BYTE = 3
"""At the least, to read a table of text."""
LONGEST_CELL = 2**24
"""MaxQuant lists every spectrum of a protein in one cell."""


def encoding_of(path: Path, source: str, stated: str | None, note: Note) -> str:
    """A `stated` encoding is for the files that are not Unicode."""
    size = path.stat().st_size
    if size > unpacking.MAX_BYTES:
        raise InputError(f"{source}: text may have {unpacking.MAX_BYTES / 1e9:g} GB at most; save it as .npy or .h5ad")
    check_memory(source, size * MEMORY_PER_BYTE)
    found = detect_encoding(path)
    if found and found != LEGACY:
        return found
    if encoding := stated or found:
        if not stated:
            words = re.split(r'[,;\t"\n]', path.read_text(encoding))
            example = next((word for word in words if not word.isascii()), "")
            note(f"is not Unicode, and was read as Windows-1252. If {example!r:.40} is garbled, give --encoding")
        return encoding
    raise InputError(f"{source} is not text in Unicode or Windows-1252. If it is text, give its --encoding")


def text_rows(path: Path, source: str, encoding: str, separator: str | None, note: Note) -> Rows:
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_CELL))
    try:
        with path.open(encoding=encoding, newline="") as file:
            lines = (line.lstrip("\ufeff").rstrip("\x1a") for line in file)
            head, table = _first_lines(lines)
            if declared := re.fullmatch(r'"?sep=(.)"?\s*', head[0] if head else ""):  # Excel's way to name it
                head[0] = "\n"
            separator = _stated(separator)
            if not separator or not any(separator in line for line in table):  # then it was meant for another file
                separator = declared[1] if declared else _separator(table, note)
            reader = _reader(chain(head, lines), separator)
            for cells in reader:
                yield reader.line_num, cells
    except (UnicodeError, LookupError):
        raise InputError(f"{source} cannot be read as {encoding}; name its encoding with --encoding") from None
    except csv.Error as error:
        raise InputError(f"{source} is not a table ({error}); is a quotation mark left open?") from None


def _first_lines(lines: Iterator[str]) -> tuple[list[str], list[str]]:
    """The first lines, and those of them that are not comments, of which there may be hundreds."""
    head: list[str] = []
    table: list[str] = []
    for line in lines:
        head.append(line)
        if line.strip() and not line.startswith(("#", "!")):
            table.append(line)
        if len(table) == SNIFFED_LINES or len(head) == 100 * SNIFFED_LINES:
            break
    return head, table if len(table) > 1 else head


def _stated(separator: str | None) -> str | None:
    separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(separator or "", separator)
    if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
        raise InputError(f"--separator must be one character, or 'tab' or 'space', not {separator!r}")
    return separator


def _reader(lines: Iterable[str], separator: str) -> Any:
    if separator == " ":
        lines = (line.strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _separator(lines: list[str], note: Note) -> str:
    """The one that gives the most numbers in rows of equal width. One inside names splits off no numbers."""

    def merit(separator: str) -> tuple[int, float]:
        try:
            rows = [row for row in _reader(lines, separator) if any(row)]
        except csv.Error:
            return 0, 0
        widths = Counter(len(row) for row in rows if len(row) > 1)
        width, count = max(widths.items(), key=lambda item: item[::-1], default=(0, 0))
        found = sum(numbers.is_number(cell) for row in rows if len(row) == width for cell in row[:200])
        has_header = bool(rows) and max(map(len, rows[:5])) >= width - 1 > 0 and len(rows[0]) > 1
        return found, (count + has_header) / (len(rows) + 1)

    merits = {separator: merit(separator) for separator in SEPARATORS}
    has_title = bool(lines) and not any(map(numbers.is_number, lines[0].split()))
    if has_title and any(merits[mark][1] > 0.95 and mark in lines[0] for mark in "\t;|,"):
        del merits[" "]  # the spaces are within names, such as "sample 1"
    most = max(found for found, _ in merits.values())
    contenders = [mark for mark, (found, _) in merits.items() if found >= 0.8 * most]
    best = max(contenders, key=lambda mark: round(2 * merits[mark][1]))
    rivals = [mark for mark in "\t;|," if mark != best and merits[mark][1] > 0.8]
    if rivals := [mark for mark in rivals if mark != "," or merits[mark][0] == 0]:
        note(f"its cells were split at {SEPARATORS[best]}, not at {SEPARATORS[rivals[0]]}; else give --separator")
    return best
