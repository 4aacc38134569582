"""A long table, as MOFA takes it: a row for each value, with the columns sample, feature, value and optionally view."""

import numpy as np
import pandas as pd

from cospike.reading import declared
from cospike.reading.cells import Row
from cospike.reading.formats import _long
from cospike.reading.sheet import Sheet
from cospike.reading.source import Source

MOST_COLUMNS = 20


def _header(source: Source) -> Row | None:
    return declared.find_header(source, lambda titles: {"sample", "feature", "value"} <= set(titles[:MOST_COLUMNS]))


def recognises(source: Source) -> bool:
    return _header(source) is not None


def read(source: Source) -> list[Sheet]:
    header = _header(source)
    assert header
    first_titles = [title.lower() for title in header[1]]
    titles, rows = declared.below(source, header, name_column=first_titles.index("sample"))
    lowered = [title.lower() for title in titles]
    keys = {key: lowered.index(key) for key in _long.KEYS if key in lowered}
    value_column = lowered.index("value")
    used = (*keys.values(), value_column)
    declared.tell_annotation(source, titles, [i for i, title in enumerate(titles) if title and i not in used])

    unlisted = 0.0 if source.options.absent_rows == "zero" else np.nan
    sheets = []
    for view, table in _long.read_values(source, titles, rows, keys, value_column).groupby("view", sort=False):
        sheets.append(_long.as_wide_sheet(source, str(view), table, unlisted))
        has_gaps = len(table) < sheets[-1].values.size
        if has_gaps and not source.options.absent_rows and _are_counts_without_zeros(table["value"].dropna()):
            source.note(f"{view!r} looks like counts without their zeros. If so, give --absent-rows zero")
    return sheets


def _are_counts_without_zeros(values: pd.Series) -> bool:
    return bool(((values > 0) & (values % 1 == 0)).all())
