"""The one parser of a table's rows. Views, formats with a fixed layout and labels all come this way."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from cospike.model.spec import Array
from cospike.reading import numbers
from cospike.reading.cells import Row
from cospike.reading.header import tidy
from cospike.reading.sheet import Stray


class TableBody(NamedTuple):
    lines: list[int]  # each row's number in the file
    values: Array  # rows x the columns of numbers, with NaN for a missing value and for a stray
    strays: list[Stray]  # the cells among those that are no finite number
    texts: dict[int, list[str]]  # the columns of text, by their places in the file


def parse_body(
    rows: Iterable[Row], number_columns: Sequence[int], text_columns: Iterable[int], decimal: str
) -> TableBody:
    """Read the rows one at a time, and keep only these columns. A column may be read both as numbers and as text."""
    lines, values, strays = [], [], []
    texts: dict[int, list[str]] = {i: [] for i in text_columns}
    for j, (line, cells) in enumerate(rows):
        row, stray_places = numbers.parse_row([cells[i] for i in number_columns], decimal)
        lines.append(line)
        values.append(row)
        strays += [Stray(j, k, cells[number_columns[k]].strip()) for k in stray_places]
        for i, column in texts.items():
            column.append(tidy(cells[i]))
    return TableBody(lines, np.reshape(values, (len(lines), len(number_columns))), strays, texts)
