"""What all tables with a row for each value share."""

import numpy as np
import pandas as pd

from cospike.errors import InputError
from cospike.reading import declared
from cospike.reading.cells import Rows
from cospike.reading.header import tidy
from cospike.reading.sheet import ROWS, Names, Sheet, check_size, refusal_of
from cospike.reading.source import Source

KEYS = ["sample", "feature", "view"]


def read_values(source: Source, titles: list[str], rows: Rows, keys: dict[str, int], value_column: int) -> pd.DataFrame:
    """A row for each value, with a column for each of the `keys`, which gives its place in the file."""
    names: dict[str, list[str]] = {key: [] for key in keys}
    rows = _noting_keys(source, rows, keys, names)
    only_values = [title if i in (value_column, keys["sample"]) else "" for i, title in enumerate(titles)]
    column = declared.parse(source, only_values, rows, keys["sample"], [value_column], ROWS)
    if column.strays:
        raise refusal_of(column, column.strays[0])
    table = pd.DataFrame({"view": source.name, **names, "value": column.values[:, 0]})
    if (repeats := table.duplicated(KEYS)).any():
        j = int(repeats.argmax())
        pair = f"the sample {names['sample'][j]!r} already has a value for {names['feature'][j]!r}"
        raise InputError(f"{source}, {column.place(ROWS, j)}: {pair}")
    return table


def _noting_keys(source: Source, rows: Rows, columns: dict[str, int], names: dict[str, list[str]]) -> Rows:
    for line, cells in rows:
        for key, i in columns.items():
            name = tidy(cells[i]) if i < len(cells) else ""
            if not name:
                raise InputError(f"{source}, row {line}, column {i + 1}: the {key} has no name")
            names[key].append(name)
        yield line, cells


def as_wide_sheet(source: Source, view: str, table: pd.DataFrame, unlisted: float = np.nan) -> Sheet:
    """Samples x features. A pair that has no row gets the value `unlisted`."""
    rows, samples = pd.factorize(table["sample"])
    columns, features = pd.factorize(table["feature"])
    check_size(str(source), len(samples) * len(features))
    values = np.full((len(samples), len(features)), unlisted)
    values[rows, columns] = table["value"]
    if count := values.size - len(table):
        meaning = "0" if unlisted == 0 else "missing"
        source.note(f"{count:,} of the {values.size:,} values of {view!r} have no row, and count as {meaning}")
    names = ([Names(samples.tolist(), "sample", "its column sample")], [Names(features.tolist(), "feature")])
    return Sheet(view, str(source), values, names, samples_axis=ROWS, unlisted=unlisted)
