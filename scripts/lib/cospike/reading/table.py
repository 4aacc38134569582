"""Telling names from numbers: from rows of cells to a `Sheet`."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from cospike.errors import InputError
from cospike.reading import numbers, typed
from cospike.reading.body import TableBody, parse_body
from cospike.reading.cells import Row, Rows
from cospike.reading.header import Layout, data_rows, find_layout, tidy
from cospike.reading.kept_text import TRUTH, with_kept_text
from cospike.reading.sheet import Names, Options, Sheet, Stray, listed
from cospike.reading.source import Source
from cospike.reading.titles import ID_TITLE, NUMBERING_TITLE, is_key_title

CENSORED = re.compile(r"\s*([<>\u2264\u2265]=?\s*([-+.,\d]|[lu]?lo[dq]|m?dl)|(b?lo[dq]|bdl)\s*$)", re.I)
EDGE = 8
"""Annotation is looked for in this many columns from either side."""


def read_table(file: Source, rows: Rows | None = None, further_headers: Sequence[Row] = ()) -> Sheet:
    """A table that a person laid out: all of the file, or these `rows` of it."""
    if file.frame is not None and rows is None:
        return _typed_table(file, file.frame)
    layout = find_layout(str(file), rows or _with_truth_as_numbers(file), file.options, file.note)
    header = layout.headers[0][1] if layout.headers else [""] * layout.width
    columns = _ColumnRoles.guess(layout, header, file.options)
    screen = _RowScreen(str(file), layout, columns)
    body = parse_body(screen.measurements(), columns.numbers, columns.names, layout.decimal)
    if screen.empty:
        file.note(_left_out(screen.empty))
    headers = [*layout.headers, *screen.trailing_text]
    headers += [(line, cells) for line, cells in further_headers if len(cells) >= layout.width]
    if headers and _are_measurements([header[i] for i in columns.numbers if i != columns.first]):
        file.note(f"row {headers[0][0]} was taken as the header, though it holds numbers")
    return _as_sheet(file, header, headers, columns, body)


def _typed_table(file: Source, frame: pd.DataFrame) -> Sheet:
    """Its types say which columns hold numbers, and a row of nulls is a sample like any other."""
    header = list(map(tidy, frame.columns))
    text = set(range(len(header))) - set(typed.number_columns(frame))
    columns = _ColumnRoles.of(0, text, header, file.options)
    values = frame.iloc[:, columns.numbers].astype(float).to_numpy()
    strays = [Stray(j, k, str(values[j, k])) for j, k in np.argwhere(np.isinf(values)).tolist()]
    texts = {i: list(map(tidy, typed.cells_of(frame.iloc[:, i]))) for i in columns.names}
    body = TableBody(list(range(2, len(frame) + 2)), values, strays, texts)
    return _as_sheet(file, header, [(1, header)], columns, body)


def _as_sheet(file: Source, header: list[str], headers: list[Row], columns: "_ColumnRoles", body: TableBody) -> Sheet:
    numeric, late_text = _numeric_and_late_text(body, columns.numbers, header)
    if not numeric or not body.lines:
        raise _without_numbers(file)
    position = {i: k for k, i in enumerate(numeric)}
    first = columns.first if headers else None
    row_names = [
        Names(labels, header[i], f"column {i + 1}", kind, position.get(i))  # type: ignore[arg-type]
        for i, labels in body.texts.items()
        if (kind := _kind(i, labels, header[i], i in position, file.options, is_first=i == first))
    ]
    row_names.sort(key=lambda names: names.kind in ("decimals", "part"))
    row_names += [Names([], header[i], f"column {i + 1}") for i in late_text if i not in body.texts]
    column_names = [
        Names([tidy(cells[i]) for i in numeric], tidy(cells[columns.first]), f"row {line}") for line, cells in headers
    ]
    values = body.values if len(numeric) == len(columns.numbers) else body.values[:, np.isin(columns.numbers, numeric)]
    column_places = [f"column {i + 1}" + (f" ({header[i]})" if header[i] else "") for i in numeric]
    sheet = Sheet(
        file.name,
        str(file),
        values,
        names=(row_names, column_names),
        places=([f"row {line}" for line in body.lines], column_places),
        strays=[Stray(j, position[i], cell) for j, k, cell in body.strays if (i := columns.numbers[k]) in position],
        is_laid_out=True,
        enclosed=[position[i] for i in _enclosed(numeric, [*columns.text, *late_text])],
        gaps=tuple(np.flatnonzero(np.diff(body.lines) > 1).tolist()),
    )
    return with_kept_text(sheet, file.options, file.note)


def _with_truth_as_numbers(file: Source) -> Rows:
    """A table that is mostly True and False holds 1 and 0. In any other, such a column is text."""
    filled = [cell.lower() for _, cells in file.head[1:] for cell in cells if cell.lower() not in numbers.MISSING]
    if not filled or 2 * sum(cell in TRUTH for cell in filled) < len(filled):
        return file.rows()
    file.note("True and False were read as 1 and 0")
    return ((line, [TRUTH.get(cell.strip().lower(), cell) for cell in cells]) for line, cells in file.rows())


def _without_numbers(file: Source) -> InputError:
    cells = file.head[-1][1] if file.head else [""]
    if len(cells) == 1:
        return InputError(f"{file} holds no numbers. If its cells were split wrongly, give --separator")
    fault = f"holds no numbers, only text such as {cells[-1]!r:.40}"
    return InputError(f"{file} {fault}. If these are the samples' classes, give the file the kind classes in --kinds")


def _left_out(empty: Sequence[Row]) -> str:
    first_line = empty[0][0]
    names = ["".join(cells).strip() for _, cells in empty]
    if len(empty) == 1:
        return f"row {first_line} ({names[0]:.40}) has no values, and was left out"
    return f"{len(empty)} rows have no values, and were left out: {listed(names)}"


class _ColumnRoles(NamedTuple):
    """What each column holds, as far as the first rows show."""

    first: int  # the first that is not empty
    text: list[int]
    numbers: list[int]  # all others
    names: list[int]  # those of either sort that could name the rows

    @classmethod
    def guess(cls, layout: Layout, header: list[str], options: Options) -> "_ColumnRoles":
        width = layout.width
        sample = [cells for _, cells in layout.first_rows if len(cells) >= width and any(map(numbers.is_number, cells))]
        first = next((i for i in range(width) if any(cells[i].strip() for cells in sample)), 0)

        def is_text(i: int) -> bool:
            is_titled_as_names = ID_TITLE.fullmatch(header[i]) or (i == first and layout.headers and not header[i])
            return _is_text_column([cells[i] for cells in sample], layout.decimal, bool(is_titled_as_names))

        rest = first + 1  # most rows have only numbers there, which are parsed at once
        with_words = {rest + i for cells in sample for i in numbers.parse_row(cells[rest:width], layout.decimal)[1]}
        return cls.of(first, set(filter(is_text, {first, *with_words})), header, options)

    @classmethod
    def of(cls, first: int, text: set[int], header: list[str], options: Options) -> "_ColumnRoles":
        width = len(header)
        at_edge = {*range(first, min(first + 3, width)), width - 1}
        stated = {i for i in range(width) if header[i] in options.id_column}
        titled = {i for i in range(width) if min(i, width - i) <= EDGE and is_key_title(header[i])}
        return cls(first, sorted(text), sorted(set(range(width)) - text), sorted(text | at_edge | stated | titled))


def _is_text_column(cells: Sequence[str], decimal: str, is_titled_as_names: bool) -> bool:
    """Most cells must be words. Under a title such as `id`, one is enough, as names may be partly numbers."""
    words = [cell for cell in cells if numbers.parse_number(cell, decimal) is None]
    if not words or any(CENSORED.match(word) for word in words):
        return False
    return is_titled_as_names or len(words) > sum(map(numbers.is_number, cells)) - sum(map(numbers.is_number, words))


class _RowScreen:
    """Passes on the rows that hold measurements, and keeps those that are empty or hold only text."""

    def __init__(self, source: str, layout: Layout, columns: _ColumnRoles) -> None:
        self.source, self.layout, self.columns = source, layout, columns
        self.empty: list[Row] = []
        self.trailing_text: list[Row] = []

    def measurements(self) -> Rows:
        for line, cells in data_rows(self.layout):
            has_names = self.layout.headers and self.layout.width > 1
            if has_names and not any(cell.strip() for cell in cells[self.columns.first + 1 :]):
                self.empty.append((line, cells))
                continue
            cells = self._at_full_width(line, cells)
            if self._holds_only_text(cells):
                self.trailing_text.append((line, cells))
            elif self.trailing_text:
                raise self._text_among_numbers(*self.trailing_text[0])
            else:
                yield line, cells

    def _at_full_width(self, line: int, cells: list[str]) -> list[str]:
        width = self.layout.width
        lacks_numbers = any(i not in self.columns.text for i in range(len(cells), width))
        if (lacks_numbers and not self._may_end_early(len(cells))) or any(cell.strip() for cell in cells[width:]):
            fault = f"has {len(cells)} cells, where the other rows have {width}"
            remedy = "If another table or a text starts here, delete it. Names that hold the separator need quotes"
            raise InputError(f"{self.source}, row {line}: {fault}. {remedy}")
        return cells + [""] * (width - len(cells))

    def _may_end_early(self, length: int) -> bool:
        return not any(cell.strip() for _, cells in self.layout.first_rows for cell in cells[length:])

    def _holds_only_text(self, cells: list[str]) -> bool:
        """Whether the columns of numbers have two or more words in this row, and no number."""
        words = 0
        for i in self.columns.numbers:
            value = numbers.parse_number(cells[i], self.layout.decimal)
            if value is None or math.isinf(value):
                words += 1
            elif not math.isnan(value):
                return False
        return words >= 2

    def _text_among_numbers(self, line: int, cells: list[str]) -> InputError:
        i = next((i for i in self.columns.numbers if numbers.is_word(cells[i])), self.columns.numbers[0])
        return InputError(f"{self.source}, row {line}, column {i + 1}: {cells[i]!r:.60} is text, not a number")


def _numeric_and_late_text(body: TableBody, parsed: list[int], header: list[str]) -> tuple[list[int], list[int]]:
    """Of the `parsed` columns, those of measurements, and those whose words came too late to be seen at first."""
    has_numbers = ~np.isnan(np.fmax.reduce(body.values, axis=0, initial=np.nan))
    first_strays: dict[int, str] = {}
    for stray in body.strays:
        first_strays.setdefault(stray.column, stray.text)
    late_text = [parsed[k] for k, text in first_strays.items() if not has_numbers[k] and not CENSORED.match(text)]
    is_in_use = [has_numbers[k] or header[i] or k in first_strays for k, i in enumerate(parsed)]
    return [i for i, in_use in zip(parsed, is_in_use) if in_use and i not in late_text], late_text


def _kind(i: int, labels: list[str], title: str, is_numeric: bool, options: Options, is_first: bool) -> str | None:
    """What kind of names this column could hold, if any."""
    if not is_numeric:
        return "text" if any(labels) else None
    if title in options.id_column:
        return "id"
    if title in options.keep:
        return None
    are_whole = all(re.fullmatch(r"\d+(\.0+)?", label) for label in labels)
    if are_whole and is_first and NUMBERING_TITLE.fullmatch(title) and _count_rows(labels):
        return "numbering"
    is_titled_id = ID_TITLE.fullmatch(title) and (is_first or are_whole) and len(set(labels)) > len(labels) // 2
    if is_titled_id or (is_first and not title):
        return "id"
    if len(set(labels)) == len(labels) and i < 3:
        return "integers" if are_whole else "decimals"
    return "part" if is_key_title(title) else None


def _count_rows(labels: list[str]) -> bool:
    """Whole numbers that rise, with few gaps and no padding."""
    whole = np.array(labels, dtype=float)
    return bool((np.diff(whole) > 0).all() and whole[-1] <= 2 * len(whole) + 10 and not labels[0].startswith("00"))


def _are_measurements(names: list[str]) -> bool:
    return all(map(numbers.is_number, filter(None, names))) and any(names) and not all(map(str.isdigit, names))


def _enclosed(columns: list[int], text: list[int]) -> list[int]:
    """The few numeric columns that have a column of text between themselves and the bulk of the numbers."""
    reach = min(EDGE, (len(columns) - 1) // 2)
    left = max((i for i in text if i < columns[reach]), default=-1)
    right = min((i for i in text if i > columns[-1 - reach]), default=columns[-1] + 1)
    return [i for i in columns if not left < i < right]
