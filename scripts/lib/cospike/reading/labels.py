"""The file of `--labels`: the samples' groups and measurements."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cospike.errors import InputError
from cospike.reading import numbers
from cospike.reading.header import tidy
from cospike.reading.names import key, reconcile
from cospike.reading.sheet import listed
from cospike.reading.source import Source

MOST_GROUPS = 30
FEW_LEVELS = 2
"""A column with no more different numbers holds groups."""
NOT_KNOWN = numbers.MISSING - {"none", "-", "--"}
"""As the name of a group, those three mean something."""


def read_labels(file: Source, samples: Sequence[str]) -> pd.DataFrame:
    """A column for each label, in the order of `samples`: floats for a measurement, and text for groups."""
    source, note, options = str(file), file.note, file.options
    if not file.has_rows:
        raise InputError(f"--labels: {source} must be a text table or a workbook")
    rows = [cells for _, cells in file.rows()]
    width = max(map(len, rows), default=0)
    grid = [cells + [""] * (width - len(cells)) for cells in rows]
    grid, column, first = _with_samples_in_rows(grid, len(rows[0]) if rows else 0, samples, source)

    titles = [tidy(cell) for cell in grid[first - 1]] if first else [""] * len(grid[0])
    names = [tidy(cells[column]) for cells in grid[first:]]
    changes = dict(zip(samples, samples))
    theirs, ours = reconcile([names, samples])
    changes |= {ours.get(sample, sample): sample for sample in samples}
    index = pd.Index([changes.get(theirs.get(name, name)) for name in names])
    table = pd.DataFrame(grid[first:], index, dtype=object)[index.notna()]
    if table.index.has_duplicates:
        raise InputError(f"--labels: {source} lists the sample {table.index[table.index.duplicated()][0]!r} twice")
    if len(table) < len(samples):
        note(f"has no labels for {listed([sample for sample in samples if sample not in table.index], 3)}")

    labels = {}
    for i in (i for i in table.columns if i != column):
        label = _label(table[i].tolist(), options.decimal)
        title = titles[i] or f"column {i + 1}"
        if label is not None and (titles[i] or label.dtype == object or not first):
            labels[title if title not in labels else f"{title} ({i + 1})"] = label.set_axis(table.index)
        elif titles[i]:
            note(f"{title!r} was left out: a label needs 2 to {MOST_GROUPS} groups that repeat, or numbers")
    if not labels:
        raise InputError(f"--labels: {source} has no column of groups or measurements beside the samples' names")
    return pd.DataFrame(labels).reindex(samples)


def _with_samples_in_rows(
    grid: list[list[str]], first_width: int, samples: Sequence[str], source: str
) -> tuple[list[list[str]], int, int]:
    """The grid, the column that names the samples, and the first row below its header."""
    keys = set(map(key, samples))
    if grid and first_width == len(grid[0]) - 1:  # R leaves out the cell above the names
        grid[0] = ["", *grid[0][:-1]]
    turned = [list(cells) for cells in zip(*grid)]
    hits = [[len({key(tidy(cell)) for cell in line} & keys) for line in lines] for lines in (turned, grid)]
    if not grid or max(map(max, hits)) < min(3, len(samples)):
        starts = listed([tidy(cells[0]) for cells in grid[1:]], 3)
        raise InputError(f"--labels: {source} names too few of the samples {listed(list(samples), 3)}; it has {starts}")
    axis = int(max(hits[1]) > max(hits[0]))
    grid = turned if axis else grid
    best = [i for i, count in enumerate(hits[axis]) if count == max(hits[axis])]
    column = next((i for i in best if grid[0][i].strip()), best[0])  # row numbers have no title
    first_hit = next(j for j, cells in enumerate(grid) if key(tidy(cells[column])) in keys)
    filled = [sum(bool(cell.strip()) for i, cell in enumerate(cells) if i != column) for cells in grid[:first_hit]]
    headers = [j for j, count in enumerate(filled) if count == max(filled) and not grid[j][0].startswith("#")]
    return grid, column, headers[0] + 1 if headers else first_hit


def _label(cells: list[str], decimal: str | None) -> pd.Series | None:
    mark = numbers.decimal_mark(cells)[0] or decimal or "."
    parsed = [numbers.parse(cell, mark) for cell in cells]
    if None not in parsed and pd.Series(parsed).nunique() > FEW_LEVELS:
        return pd.Series(parsed, dtype=float).replace([np.inf, -np.inf], np.nan)
    groups = pd.Series([None if tidy(cell).lower() in NOT_KNOWN else tidy(cell) for cell in cells], dtype=object)
    return groups if 2 <= groups.nunique() <= min(MOST_GROUPS, groups.count() * 2 // 3) else None
