"""A GEO series matrix: a description in lines that start with `!`, then probes x samples."""

from cospike.errors import InputError
from cospike.reading.header import tidy
from cospike.reading.sheet import COLUMNS, Sheet
from cospike.reading.source import Source
from cospike.reading.table import read_table


def recognises(source: Source) -> bool:
    return any(cells[0].startswith(("!Series_", "!Sample_", "!series_matrix")) for _, cells in source.head)


def read(source: Source) -> list[Sheet]:
    rows = source.rows()
    titles = []  # a second way to name the samples
    for line, cells in rows:
        if tidy(cells[0]) == "!Sample_title":
            titles.append((line, list(map(tidy, cells))))
        if tidy(cells[0]).lower().startswith("!series_matrix_table_begin"):
            break
    else:
        raise InputError(f"{source} is a GEO series matrix without a table; see the series' supplementary files")
    source.note("is a GEO series matrix; its description was left out")
    sheet = read_table(source, rows, further_headers=titles)
    sheet.samples_axis = COLUMNS
    return [sheet]
