"""Finding where the table starts in rows of cells, and the rows of text that head it."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice, product

import numpy as np

from cospike.errors import InputError
from cospike.model.spec import Array
from cospike.reading import numbers
from cospike.reading.cells import Row, Rows
from cospike.reading.names import joined, key
from cospike.reading.sheet import Note, Options
from cospike.reading.titles import is_key_title

LOOKAHEAD = 200
FEWEST_IN_GRID = 6
UNITS = ("", "unit", "units")
"""What a row of units starts with."""


@dataclass(frozen=True)
class Layout:
    width: int
    decimal: str
    headers: list[Row]  # the one that names the columns comes first
    first_rows: list[Row]
    rest: Rows


def find_layout(source: str, rows: Rows, options: Options, note: Note) -> Layout:
    head = list(islice(rows, LOOKAHEAD))
    width = _most_common([len(cells) for _, cells in head if not is_comment(cells)])
    skipped = _preamble([cells for _, cells in head], width)
    skipped, head = _with_levels_joined(head, skipped, width, note)
    head = head[skipped:]
    if len(head) < 2:
        raise InputError(f"{source} holds no table")
    if skipped:
        note(f"the table starts in row {head[0][0]}; the text above it was left out")
    decimal = decimal_of((cell for _, cells in head[1:] for cell in cells[1:500]), options.decimal, source, note)

    count = int(_is_header(head[0][1], width) or _are_numbers_as_names(head, decimal, options.fitted_features))
    while 0 < count < len(head) - 1 and _continues_header(head[count][1]):
        count += 1
    body = head[count:]
    headers = [(line, full_width(cells, width, body)) for line, cells in head[:count]]
    headers.sort(key=lambda row: -round(4 * _variety(row[1])))  # names differ, units and groups repeat
    return Layout(width, decimal, headers, body, rows)


def _with_levels_joined(head: list[Row], start: int, width: int, note: Note) -> tuple[int, list[Row]]:
    """Where the table starts, and its rows, with one header in place of several that name the columns only together.

    A level with merged cells is so empty that it looks like a title, so the row above the start is tried too.
    """
    for top, depth in product((start, start - 1), (2, 3)):
        rows, below = head[top : top + depth], head[top + depth :]
        if top < 0 or len(below) < 2 or any(len(cells) != width for _, cells in rows):
            continue
        corner, *others = below[0][1]
        has_index_title = is_key_title(corner) and not any(others)  # as pandas writes it
        if not has_index_title and any(len(set(cells)) == width for _, cells in rows):
            continue
        used = max(i for _, cells in (*rows, *below[:2]) for i, cell in enumerate(cells) if cell.strip())
        levels = [_unmerged(cells[1 : used + 1]) for _, cells in rows]
        names = list(map(joined, zip(*levels)))
        if len(set(names)) == len(names) and ((has_index_title and top == start) or _are_levels(levels)):
            note(f"rows {rows[0][0]} to {rows[-1][0]} name its columns together, as in {names[-1]!r:.40}")
            header = (rows[0][0], [corner if has_index_title else "", *names, *rows[0][1][used + 1 :]])
            return top, [*head[:top], header, *below[has_index_title:]]
    return start, head


def _unmerged(cells: list[str]) -> list[str]:
    """An empty cell continues the one to its left."""
    filled = [""]
    for cell in cells:
        filled.append(tidy(cell) or filled[-1])
    return filled[1:]


def _are_levels(levels: list[list[str]]) -> bool:
    """Whether no row tells the columns apart alone. Numbers must repeat as in a grid, or they are the first values."""
    width, counts = len(levels[0]), [len(set(level)) for level in levels]
    if not all(1 < count < width for count in counts):
        return False
    are_words = all(is_text_row(["", *level]) for level in levels)
    return are_words or (width >= FEWEST_IN_GRID and 2 * max(counts) <= width + 1)


def decimal_of(cells: Iterable[str], stated: str | None, source: str, note: Note) -> str:
    """The decimal mark that these cells show, or else the stated one."""
    evident, doubtful = numbers.decimal_mark(cells)
    if doubtful and not (evident or stated):
        raise InputError(f"{source}: is the comma in {doubtful!r} a decimal mark? Give --decimal , or --decimal .")
    if evident == ",":
        note("its numbers were read with a decimal comma")
    return evident or stated or "."


def tidy(cell: str) -> str:
    if cell.isascii():
        return cell.strip()
    return unicodedata.normalize("NFC", cell).replace("\u00a0", " ").replace("\u200b", "").strip()


def is_text_row(cells: list[str]) -> bool:
    """Beyond the first cell: two or more words, and next to no number."""
    words = sum(map(numbers.is_word, cells[1:500]))
    return words >= min(2, len(cells) - 1) > 0 and sum(map(numbers.is_number, cells[1:500])) <= words // 10


def _continues_header(cells: list[str]) -> bool:
    """A row of units may be mostly dashes, which elsewhere mark missing values."""
    is_unnamed = cells[0].strip().lower() in UNITS
    return is_text_row(cells) or (is_unnamed and not any(map(numbers.is_number, cells)))


def _variety(cells: list[str]) -> float:
    return len(set(cells[1:]) - {""}) / len(cells)


def is_comment(cells: list[str]) -> bool:
    """A line that starts with # or ! and holds no numbers. A sample may be called #1."""
    return cells[0].lstrip().startswith(("#", "!")) and not any(map(numbers.is_number, cells[1:]))


def _most_common(counts: list[int]) -> int:
    return max(Counter(counts).items(), key=lambda item: item[::-1], default=(0, 0))[0]


def _preamble(rows: list[list[str]], width: int) -> int:
    """The number of rows above the header: comments, and titles, which fill few cells."""
    marked = next((k for k, cells in enumerate(rows) if not cells[0].lstrip().startswith("#")), 0)
    has_own_header = marked and is_text_row(rows[marked]) and not _are_units(rows[marked], rows[marked - 1])
    filled = [sum(bool(cell.strip()) for cell in cells) for cells in rows]
    full = _most_common(filled[len(rows) // 2 :])
    for k in range(marked if has_own_header else 0, len(rows) - 1):
        cells = rows[k]
        is_title = filled[k] == 1 < filled[k + 1] and bool(cells[0].strip()) and is_text_row(rows[k + 1])
        if len(cells) >= width - 1 and not any(cells[width:]) and 2 * filled[k] >= full and not is_title:
            return k
    return len(rows)


def _are_units(cells: list[str], above: list[str]) -> bool:
    return len(cells) == len(above) and 2 * len(set(cells)) <= len(set(above))


def _is_header(cells: list[str], width: int) -> bool:
    """Only a full row of numbers that do not just count the columns is data."""
    counts = [cell.strip() for cell in cells] in ([str(k + start) for k in range(width)] for start in (0, 1))
    return len(cells) < width or any(map(numbers.is_word, cells)) or not cells[0].strip() or counts


def _are_numbers_as_names(rows: list[Row], decimal: str, fitted_features: frozenset[str]) -> bool:
    """Whether a first row of numbers names the columns: a fit knows those names, or they alone are a grid."""
    cells = [tidy(cell) for cell in rows[0][1] if cell.strip()]
    keys = set(map(key, cells))
    if len(keys) == len(cells) > 2 and 2 * len(keys & set(map(key, fitted_features))) > len(keys):
        return True
    first, *others = (numbers.parse_row(row[: len(cells)], decimal)[0] for _, row in rows[:20])
    return is_a_grid(first) and len(others) > 1 and not any(map(is_a_grid, others))


def is_a_grid(values: Array) -> bool:
    """Whether they run in nearly even steps, as wavelengths do. A spectrum may rise all along, but not so evenly."""
    steps = np.diff(values)
    return is_monotonic(values) and bool(np.mean(np.abs(np.diff(steps)) < 0.1 * np.abs(steps[1:])) > 0.8)


def is_monotonic(values: Array) -> bool:
    """Whether they all rise or all fall, and are too many to do so by chance."""
    steps = np.diff(values)
    return len(values) > 7 and bool((steps > 0).all() or (steps < 0).all())


def full_width(cells: list[str], width: int, body: list[Row]) -> list[str]:
    """R leaves out the cell above the names, unless it is all rows that end in a separator."""
    names = [tidy(cell) for cell in cells[:width]]
    if len(names) == width - 1 and any(row[-1].strip() for _, row in body):
        return ["", *names]
    return names + [""] * (width - len(names))


def data_rows(layout: Layout) -> Iterator[Row]:
    """Without comments, and without a header that is repeated further down."""
    header = [name for name in layout.headers[0][1] if name] if layout.headers else [""]
    for line, cells in chain(layout.first_rows, layout.rest):
        is_repeat = tidy(cells[-1]) in (header[-1], "") and [tidy(cell) for cell in cells if cell.strip()] == header
        if not (is_repeat or is_comment(cells)):
            yield line, cells
