"""Reading a table whose format says which column holds the names, and which hold the values."""

from collections.abc import Callable, Sequence
from itertools import chain, islice

from cospike.errors import InputError
from cospike.reading import numbers
from cospike.reading.annotation import SUMMARY
from cospike.reading.body import parse_body
from cospike.reading.cells import Row, Rows
from cospike.reading.header import LOOKAHEAD, UNITS, decimal_of, full_width, is_comment, tidy
from cospike.reading.sheet import Names, Sheet
from cospike.reading.source import Source


def find_header(source: Source, is_header: Callable[[list[str]], object]) -> Row | None:
    """The first row near the top that passes the test, which gets its first cells in lower case."""
    return next((row for row in source.head if is_header([cell.lower() for cell in row[1][:LOOKAHEAD]])), None)


def below(source: Source, header: Row, name_column: int = 0) -> tuple[list[str], Rows]:
    """The columns' titles, and the rows under them at the same width, without comments, units, totals and footnotes."""
    rows = (row for row in source.rows() if row[0] > header[0])
    first = list(islice(rows, LOOKAHEAD))
    titles = list(header[1])
    if first and all(len(cells) == len(titles) + 1 for _, cells in first):
        titles = full_width(titles, len(titles) + 1, first)
    return titles, _checked(source, titles, chain(first, rows), name_column)


def _checked(source: Source, titles: list[str], rows: Rows, name_column: int) -> Rows:
    width = len(titles)
    for line, cells in rows:
        is_repeat = tidy(cells[0]) == titles[0] and list(map(tidy, cells)) == titles
        if is_comment(cells) or is_repeat:
            continue
        name = tidy("".join(cells[name_column : name_column + 1])) or tidy(cells[0])
        is_summary = SUMMARY.fullmatch(name) and name not in source.options.keep
        is_units = name.lower() in UNITS and not any(map(numbers.is_number, cells))
        if is_summary:
            source.note(f"left out the rows called {name!r} as a summary; see --keep")
        elif is_units or not any(cell.strip() for cell in cells[1:]):
            source.note(f"row {line} ({name:.40}) holds no measurements, and was left out")
        elif any(cell.strip() for cell in cells[width:]):
            raise InputError(f"{source}, row {line}: has {len(cells)} cells, where the header has {width}")
        else:
            yield line, cells


def parse(
    source: Source, titles: list[str], rows: Rows, name_column: int, value_columns: Sequence[int], samples_axis: int
) -> Sheet:
    """A sheet of the `value_columns`, and of any that `--keep` names. Those without a title are left out."""
    kept = [i for i, title in enumerate(titles) if title in source.options.keep and i != name_column]
    columns = sorted({i for i in (*value_columns, *kept) if titles[i]})
    first = list(islice(rows, LOOKAHEAD))
    if not first or not columns:
        raise InputError(f"{source} holds no numbers")
    sampled = (cells[i] for _, cells in first for i in columns[:500] if i < len(cells))
    decimal = decimal_of(sampled, source.options.decimal, str(source), source.note)

    rows = _long_enough(source, chain(first, rows), max(name_column, columns[-1]), len(titles))
    body = parse_body(rows, columns, [name_column], decimal)

    row_names = Names(body.texts[name_column], titles[name_column], f"column {name_column + 1}")
    column_names = Names([titles[i] for i in columns], titles[name_column], "its header")
    places = ([f"row {line}" for line in body.lines], [f"column {i + 1} ({titles[i]})" for i in columns])
    names = ([row_names], [column_names])
    return Sheet(source.name, str(source), body.values, names, places, body.strays, samples_axis)


def _long_enough(source: Source, rows: Rows, last_column: int, width: int) -> Rows:
    for line, cells in rows:
        if len(cells) <= last_column:
            raise InputError(f"{source}, row {line}: has {len(cells)} cells, where the header has {width}")
        yield line, cells


def tell_annotation(source: Source, titles: Sequence[str], columns: Sequence[int]) -> None:
    if left_out := [i for i in columns if titles[i] not in source.options.keep]:
        source.note("left out as annotation: " + ", ".join(f"column {i + 1} ({titles[i]:.40})" for i in left_out))
