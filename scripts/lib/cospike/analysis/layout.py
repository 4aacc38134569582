"""Finding the table in rows of cells: its header, its names and its numbers."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from cospike.analysis import numbers
from cospike.analysis.sheets import Rows
from cospike.errors import InputError
from cospike.model.spec import Array

NAME_HEADER = re.compile(r"|unnamed: 0|(.*[ _.])?(sample|subject|patient|id|name|index)s?([ _.]?(id|name))?", re.I)
SUMMARY_ROW = re.compile(r"(grand )?totals?:?|sum|mean|average", re.I)


@dataclass(frozen=True)
class Table:
    """Numbers with the names along both axes, if any, and where in the file each of those stands."""

    source: str
    values: Array
    names: tuple[list[str] | None, list[str] | None]
    places: tuple[list[str], list[str]] | None = None

    def transposed(self) -> "Table":
        return Table(self.source, self.values.T, self.names[::-1], self.places and self.places[::-1])


def find_table(source: str, rows: Rows, decimal: str | None, note: Callable[[str], None]) -> Table:
    filled = ((line, cells) for line, cells in rows if any(cell.strip() for cell in cells))
    head = list(islice(filled, 200))
    width = _most_common([len(cells) for _, cells in head if not _is_comment(cells)])
    skipped = _preamble([cells for _, cells in head], width)
    if len(head := head[skipped:]) < 2:
        raise InputError(f"{source} holds no table")
    if skipped:
        note(f"the table starts in row {head[0][0]}; the text above it was left out")
    evident, doubtful = numbers.decimal_mark(cell for _, cells in head[1:] for cell in cells[1:500])
    if doubtful and not (evident or decimal):
        raise InputError(f"{source}: is the comma in {doubtful!r} a decimal mark? Give --decimal , or --decimal .")
    decimal = evident or decimal or "."

    first = head[0][1]
    header = [_name(cell) for cell in first] if _is_header(first, width, decimal) else None
    if header and len(header) == width - 1:  # R leaves out the cell above the names, unless all rows end in a separator
        header = [*header, ""] if not any(cells[-1].strip() for _, cells in head[1:]) else ["", *header]
    body = head[1:] if header else head
    start, columns = _roles([cells for _, cells in body if len(cells) >= width], header, width, decimal)
    named = start not in columns

    def place(i: int) -> str:
        return f"column {i + 1}" + (f" ({header[i]})" if header and header[i] else "")

    lines, names, values = [], [], []
    for line, cells in chain(body, filled):
        if (header and cells == first) or _is_comment(cells):
            continue
        if named and not any(cell.strip() for i, cell in enumerate(cells) if i != start):
            note(f"row {line} ({''.join(cells).strip():.40}) has no values, and was left out")
            continue
        if len(cells) < width or any(cell.strip() for cell in cells[width:]):
            raise InputError(f"{source}, row {line}: has {len(cells)} cells, where the other rows have {width}")
        row = _numbers([cells[i] for i in columns], decimal)
        if isinstance(row, int):
            cell = cells[columns[row]].strip()
            fault = "is text, not a number" if numbers.parse(cell, decimal) is None else "is infinite"
            raise InputError(f"{source}, row {line}, {place(columns[row])}: {cell!r:.60} {fault}")
        lines.append(line)
        names.append(_name(cells[start]))
        values.append(row)
    if named and names and SUMMARY_ROW.fullmatch(names[-1]):
        note(f"row {lines.pop()} ({names.pop()}) is a summary, and was left out")
        values.pop()

    matrix = np.array(values).reshape(len(values), len(columns))
    used = [i for i, empty in zip(columns, np.isnan(matrix).all(axis=0)) if not empty or (header and header[i])]
    if not used or not values:
        raise InputError(f"{source} holds no numbers")
    if len(used) < len(columns):
        matrix = matrix[:, np.isin(columns, used)]
    if header and _are_measurements([header[i] for i in used], decimal):
        note(f"row {head[0][0]} was taken as the header, though it holds numbers")
    places = (
        [f"row {line}, column {start + 1}" for line in lines],
        [f"row {head[0][0]}, column {i + 1}" for i in used],
    )
    return Table(source, matrix, (names if named else None, [header[i] for i in used] if header else None), places)


def _name(cell: str) -> str:
    return unicodedata.normalize("NFC", cell).replace("\u00a0", " ").replace("\u200b", "").strip()


def _most_common(counts: list[int]) -> int:
    return max(Counter(counts).items(), key=lambda item: item[::-1], default=(0, 0))[0]


def _has_no_numbers(cells: list[str]) -> bool:
    return all(numbers.parse(cell, mark) is None for cell in cells if cell.strip() for mark in ".,")


def _is_comment(cells: list[str]) -> bool:
    """A line that starts with # and holds no numbers. A sample may be called #1."""
    return cells[0].lstrip().startswith("#") and _has_no_numbers(cells[1:])


def _preamble(rows: list[list[str]], width: int) -> int:
    """The number of rows above the header: a title or a comment fills few cells, or fewer than the text below it."""
    filled = [sum(bool(cell.strip()) for cell in cells) for cells in rows]
    full = _most_common(filled[len(rows) // 2 :])
    for k, cells in enumerate(rows[:-1]):
        is_title = _has_no_numbers(rows[k + 1][1:]) and (filled[k] < filled[k + 1] or _is_comment(cells))
        if len(cells) >= width - 1 and not any(cells[width:]) and 2 * filled[k] >= full and not is_title:
            return k
    return len(rows)


def _is_header(cells: list[str], width: int, decimal: str) -> bool:
    """Only a full row of numbers that do not just count the columns is data."""
    values = [numbers.parse(cell, decimal) for cell in cells]
    counts = values in (list(range(width)), list(range(1, width + 1))) and all(cell.strip().isdigit() for cell in cells)
    return len(cells) < width or None in values or not cells[0].strip() or counts


def _roles(rows: list[list[str]], header: list[str] | None, width: int, decimal: str) -> tuple[int, list[int]]:
    """The column that names the rows, and the columns of numbers. If the rows have no names, it is among those."""

    def is_text(i: int) -> bool:
        return 2 * sum(numbers.parse(row[i], decimal) is None for row in rows) > len(rows)

    first = next((i for i in range(width) if any(row[i].strip() for row in rows)), 0)
    if header is None or is_text(first):
        return first, list(range(first + is_text(first), width))
    titled = [i for i in range(first, width) if NAME_HEADER.fullmatch(header[i]) and (i == first or is_text(i))]
    if titled:  # beside real names, a numbering of the rows is no feature
        return titled[-1], [i for i in range(first, width) if i not in (titled[0], titled[-1])]
    labels = [row[first].strip() for row in rows]
    is_numbering = all(map(str.isdigit, labels)) and len(set(labels)) == len(labels)
    return first, list(range(first + is_numbering, width))


def _are_measurements(names: list[str], decimal: str) -> bool:
    return all(numbers.parse(name, decimal) is not None for name in names) and not all(map(str.isdigit, names))


def _numbers(cells: list[str], decimal: str) -> Array | int:
    """The row, or the index of its first cell that is not a finite number."""
    try:
        row = np.array(cells, dtype=float) if decimal == "." and "_" not in "".join(cells) else None
    except ValueError:
        row = None
    if row is None:
        parsed = [numbers.parse(cell, decimal) for cell in cells]
        if None in parsed:
            return parsed.index(None)
        row = np.array(parsed, dtype=float)
    return int(np.isinf(row).argmax()) if np.isinf(row).any() else row
