"""Telling names from numbers: from rows of cells to a `Sheet`."""

import re
from collections.abc import Sequence

import numpy as np

from cospike.errors import InputError
from cospike.model.spec import Array
from cospike.reading import numbers
from cospike.reading.cells import Row, Rows
from cospike.reading.header import Layout, data_rows, find_layout, tidy
from cospike.reading.sheet import Names, Options, Sheet, Stray, listed
from cospike.reading.source import Source

ID_TITLE = re.compile(
    r"(.*[ _.#-])?(sample|subject|patient|participant|donor|animal|mouse|id|name|index|barcode|no|nr)s?"
    r"([ _.-]?(id|name|no|nr|number|code))?\.?|(?-i:.*[a-z](ID|Id))",
    re.I,
)
NUMBERING_TITLE = re.compile(r"|unnamed: ?0|\.\.\.1|x|v1|#|row( ?names?)?|index|no\.?|nr\.?", re.I)
CENSORED = re.compile(r"\s*([<>\u2264\u2265]=?\s*([-+.,\d]|[lu]?lo[dq]|m?dl)|(b?lo[dq]|bdl)\s*$)", re.I)
EDGE = 8
"""Annotation is looked for in this many columns from either side."""


def read_table(file: Source, rows: Rows | None = None, further_headers: Sequence[Row] = ()) -> Sheet:
    """A table that a person laid out: all of the file, or these `rows` of it."""
    source, options, note = str(file), file.options, file.note
    layout = find_layout(source, rows or file.rows(), options.decimal, note)
    header = layout.headers[0][1] if layout.headers else [""] * layout.width
    body = _Body(source, layout, header, options)
    for row in data_rows(layout):
        body.add(row)
    if body.empty:
        note(_left_out(body.empty))
    columns = body.numeric_columns()
    if not columns or not body.lines:
        raise InputError(f"{source} holds no numbers. If its cells were split wrongly, give --separator")
    headers = [*layout.headers, *body.trailing_text]
    headers += [(line, cells) for line, cells in further_headers if len(cells) >= layout.width]
    if headers and _are_measurements([header[i] for i in columns]):
        note(f"row {headers[0][0]} was taken as the header, though it holds numbers")

    def place(i: int) -> str:
        return f"column {i + 1}" + (f" ({header[i]})" if header[i] else "")

    position = {i: k for k, i in enumerate(columns)}
    row_names = [
        Names(labels, header[i], f"column {i + 1}", kind, position.get(i))  # type: ignore[arg-type]
        for i, labels in body.labels.items()
        if (kind := _kind(i, labels, header[i], i in position, options, is_first=i == body.first and bool(headers)))
    ]
    row_names += [Names([], header[i], f"column {i + 1}") for i in body.late_text() if i not in body.labels]
    column_names = [
        Names([tidy(cells[i]) for i in columns], tidy(cells[body.first]), f"row {line}") for line, cells in headers
    ]
    values = np.array(body.values)
    if len(columns) < len(body.parsed):
        values = values[:, np.isin(body.parsed, columns)]
    strays = [Stray(j, position[i], cell) for i, cells in body.strays.items() if i in position for j, cell in cells]
    places = ([f"row {line}" for line in body.lines], list(map(place, columns)))
    enclosed = [position[i] for i in _enclosed(columns, [*body.text, *body.late_text()])]
    names = (row_names, column_names)
    return Sheet(file.name, source, values, names, places, strays, is_laid_out=True, enclosed=enclosed)


def _left_out(empty: Sequence[Row]) -> str:
    first_line = empty[0][0]
    names = ["".join(cells).strip() for _, cells in empty]
    if len(empty) == 1:
        return f"row {first_line} ({names[0]:.40}) has no values, and was left out"
    return f"{len(empty)} rows have no values, and were left out: {listed(names)}"


class _Body:
    """The rows below the header, read one at a time."""

    def __init__(self, source: str, layout: Layout, header: list[str], options: Options) -> None:
        self.source, self.layout, self.header = source, layout, header
        width = layout.width
        sample = [cells for _, cells in layout.first_rows if len(cells) >= width and any(map(numbers.is_number, cells))]
        self.first = next((i for i in range(width) if any(cells[i].strip() for cells in sample)), 0)
        self.text = [i for i in range(width) if self._is_text(i, [cells[i] for cells in sample])]
        self.parsed = sorted(set(range(width)) - set(self.text))
        at_edge = {*range(self.first, min(self.first + 3, width)), width - 1}
        wanted = {i for i in range(width) if header[i] in options.id_column or ID_TITLE.fullmatch(header[i])}
        wanted = {i for i in wanted if min(i, width - i) <= EDGE or header[i] in options.id_column}
        self.labels: dict[int, list[str]] = {i: [] for i in sorted({*self.text, *at_edge, *wanted})}
        self.lines: list[int] = []
        self.values: list[Array] = []
        self.strays: dict[int, list[tuple[int, str]]] = {}
        self.trailing_text: list[Row] = []
        self.empty: list[Row] = []

    def _is_text(self, i: int, cells: Sequence[str]) -> bool:
        """Under a title such as `id`, or in the first column, one word is enough: names may be partly numbers."""
        words = [cell for cell in cells if numbers.parse(cell, self.layout.decimal) is None]
        if not words or any(CENSORED.match(word) for word in words):
            return False
        if ID_TITLE.fullmatch(self.header[i]) or (i == self.first and self.layout.headers and not self.header[i]):
            return True
        return len(words) > sum(map(numbers.is_number, cells)) - sum(map(numbers.is_number, words))

    def add(self, row: Row) -> None:
        line, cells = row
        width = self.layout.width
        if self.layout.headers and not any(cell.strip() for cell in cells[self.first + 1 :]):
            return self.empty.append(row)
        if any(i not in self.text for i in range(len(cells), width)) and not self._may_end_early(len(cells)):
            raise self._ragged(line, cells)
        if any(cell.strip() for cell in cells[width:]):
            raise self._ragged(line, cells)
        cells = cells + [""] * (width - len(cells))
        values, strays = numbers.parse_row([cells[i] for i in self.parsed], self.layout.decimal)
        if len(strays) >= 2 and np.isnan(values).all():
            return self.trailing_text.append((line, cells))
        if self.trailing_text:
            line, cells = self.trailing_text[0]
            i = next(i for i in self.parsed if numbers.is_word(cells[i]))
            raise InputError(f"{self.source}, row {line}, column {i + 1}: {cells[i]!r:.60} is text, not a number")
        for k in strays:
            self.strays.setdefault(self.parsed[k], []).append((len(self.lines), cells[self.parsed[k]].strip()))
        for i, labels in self.labels.items():
            labels.append(tidy(cells[i]))
        self.lines.append(line)
        return self.values.append(values)

    def _may_end_early(self, length: int) -> bool:
        return not any(cell.strip() for _, cells in self.layout.first_rows for cell in cells[length:])

    def _ragged(self, line: int, cells: list[str]) -> InputError:
        fault = f"has {len(cells)} cells, where the other rows have {self.layout.width}"
        return InputError(
            f"{self.source}, row {line}: {fault}. Names that hold the separator need quotes; see --separator"
        )

    def late_text(self) -> list[int]:
        """Columns whose only entries are words, which came too late to be seen at first."""
        filled = {i: any(not np.isnan(row[self.parsed.index(i)]) for row in self.values) for i in self.strays}
        return [i for i, cells in self.strays.items() if not filled[i] and not CENSORED.match(cells[0][1])]

    def numeric_columns(self) -> list[int]:
        is_empty = np.ones(len(self.parsed), bool)
        for row in self.values:
            is_empty &= np.isnan(row)
        late = self.late_text()
        return [
            i
            for i, empty in zip(self.parsed, is_empty)
            if i not in late and (not empty or self.header[i] or i in self.strays)
        ]


def _kind(i: int, labels: list[str], title: str, is_numeric: bool, options: Options, is_first: bool) -> str | None:
    """What kind of names this column could hold, if any."""
    if not is_numeric:
        return "text" if any(labels) else None
    if title in options.id_column:
        return "id"
    are_whole = all(re.fullmatch(r"\d+(\.0+)?", label) for label in labels)
    if are_whole and is_first and NUMBERING_TITLE.fullmatch(title) and _count_rows(labels):
        return "numbering"
    is_titled_id = ID_TITLE.fullmatch(title) and (is_first or are_whole) and len(set(labels)) > len(labels) // 2
    if is_titled_id or (is_first and not title):
        return "id"
    if are_whole and len(set(labels)) == len(labels) and i < 3:
        return "integers"
    return None


def _count_rows(labels: list[str]) -> bool:
    """Whole numbers that rise, with few gaps and no padding."""
    whole = np.array(labels, dtype=float)
    return bool((np.diff(whole) > 0).all() and whole[-1] <= 2 * len(whole) + 10 and not labels[0].startswith("00"))


def _are_measurements(names: list[str]) -> bool:
    return all(map(numbers.is_number, names)) and not all(map(str.isdigit, names))


def _enclosed(columns: list[int], text: list[int]) -> list[int]:
    """The few numeric columns that have a column of text between themselves and the bulk of the numbers."""
    reach = min(EDGE, (len(columns) - 1) // 2)
    left = max((i for i in text if i < columns[reach]), default=-1)
    right = min((i for i in text if i > columns[-1 - reach]), default=columns[-1] + 1)
    return [i for i in columns if not left < i < right]
