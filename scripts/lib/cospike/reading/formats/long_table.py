"""A long table, as MOFA takes it: a row for each value, with the columns sample, feature, value and optionally view."""

from collections import defaultdict

import numpy as np
import pandas as pd

from cospike.errors import InputError
from cospike.reading import declared
from cospike.reading.cells import Row, Rows
from cospike.reading.header import tidy
from cospike.reading.sheet import ROWS, Names, Sheet, check_size, refusal_of
from cospike.reading.source import Source

KEYS = ("sample", "feature", "view")
MOST_COLUMNS = 20


def _header(source: Source) -> Row | None:
    return declared.find_header(source, lambda titles: {"sample", "feature", "value"} <= set(titles[:MOST_COLUMNS]))


def recognises(source: Source) -> bool:
    return _header(source) is not None


def read(source: Source) -> list[Sheet]:
    header = _header(source)
    assert header
    titles, rows = declared.below(source, header)
    lowered = [title.lower() for title in titles]
    key_columns = {key: lowered.index(key) for key in KEYS if key in lowered}
    value_column = lowered.index("value")
    used = (*key_columns.values(), value_column)
    declared.tell_annotation(source, titles, [i for i, title in enumerate(titles) if title and i not in used])

    keys: dict[str, list[str]] = defaultdict(list)
    rows = _noting_keys(source, rows, key_columns, keys)
    column = declared.parse(source, titles, rows, key_columns["sample"], [value_column], ROWS)
    if column.strays:
        raise refusal_of(column, column.strays[0])
    table = pd.DataFrame({"view": source.name, **keys, "value": column.values[:, 0]})
    if (repeats := table.duplicated(list(KEYS))).any():
        j = int(repeats.argmax())
        pair = f"the sample {keys['sample'][j]!r} already has a value for {keys['feature'][j]!r}"
        raise InputError(f"{source}, {column.place(ROWS, j)}: {pair}")
    return [_wide(source, str(view), part) for view, part in table.groupby("view", sort=False)]


def _noting_keys(source: Source, rows: Rows, columns: dict[str, int], keys: dict[str, list[str]]) -> Rows:
    for line, cells in rows:
        for key, i in columns.items():
            name = tidy(cells[i]) if i < len(cells) else ""
            if not name:
                raise InputError(f"{source}, row {line}, column {i + 1}: the {key} has no name")
            keys[key].append(name)
        yield line, cells


def _wide(source: Source, view: str, table: pd.DataFrame) -> Sheet:
    """A pair of a sample and a feature that has no row is a missing cell."""
    rows, samples = pd.factorize(table["sample"])
    columns, features = pd.factorize(table["feature"])
    check_size(str(source), len(samples) * len(features))
    values = np.full((len(samples), len(features)), np.nan)
    values[rows, columns] = table["value"]
    if unlisted := values.size - len(table):
        source.note(f"{unlisted:,} of the {values.size:,} values of {view!r} have no row, and count as missing")
    names = ([Names(samples.tolist(), "sample", "its column sample")], [Names(features.tolist(), "feature")])
    return Sheet(view, str(source), values, names, samples_axis=ROWS)
