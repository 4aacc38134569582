"""The file of `--labels`: the samples' groups and measurements."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from cospike.errors import InputError
from cospike.reading import numbers
from cospike.reading.body import parse_body
from cospike.reading.cells import Row
from cospike.reading.dates import in_iso_form
from cospike.reading.header import tidy
from cospike.reading.names import joined, key, reconcile, respelt
from cospike.reading.sheet import Note, listed
from cospike.reading.source import Source

FEW_LEVELS = 2
"""A column with no more different numbers holds groups."""
MOST_CODES = 12
"""A covariate with no more different whole numbers holds categories."""
SUBJECT_TITLE = re.compile(r"subject|patient|participant|donor|individual|animal|mouse|person|family|litter", re.I)
SUBJECT_NAME_TITLE = re.compile(
    r"(host[\W_]?)?(subj(ect)?|patient|participant|donor|individual|animal|mouse|person)s?"
    r"[\W_]*(id|identifier|no|nr|num|number|code|name)?\W*",
    re.I,
)
"""A title that says no more than that. `patient group` names no subjects, and `family` may be that of a cell type."""
FEWEST_REPEATED_SUBJECTS = 7
"""Fewer groups could show no link."""
BATCH_TITLE = re.compile(r"batch|plate(?!let)|cohort|(?<![a-z])(run|site|cent(er|re)|lane|lab|chip)s?(?![a-z])", re.I)
MEASURE_TITLE = re.compile(r"(?<![a-z])(age|weight|height|bmi|size|score)(?![a-z])", re.I)
"""As in `patient age`, which names no patients."""
GENOTYPE = re.compile(r"(([a-z])/?\2 ?)+")
"""As in AA, Aa and aa, which differ only in their case."""
NOT_KNOWN = numbers.MISSING - {"none", "-", "--"}
"""As the name of a group, those three mean something."""


def read_columns(
    file: Source, samples: Sequence[str], needed: Sequence[str] = (), name_parts: Sequence[str] = ()
) -> pd.DataFrame:
    """The table's columns in the order of `samples`, as floats or as text. It must have the `needed` ones.

    `name_parts` are the titles of the columns that the samples' names span in the views.
    """
    source, note, options = str(file), file.note, file.options
    if not file.has_rows:
        raise InputError(f"--labels: {source} must be a text table or a workbook")
    rows = [cells for _, cells in file.rows()]
    if len(rows) < 2:
        raise InputError(f"--labels: {source} has no rows of samples")
    width = max(map(len, rows), default=0)
    grid = [cells + [""] * (width - len(cells)) for cells in rows]
    if len(rows[0]) == width - 1:  # R leaves out the cell above the names
        grid[0] = ["", *rows[0]]
    grid, column, first = _with_samples_in_rows(_with_joint_names(grid, name_parts), samples, source)

    titles = [tidy(cell) for cell in grid[first - 1]] if first else [""] * len(grid[0])
    names = in_iso_form([tidy(cells[column]) for cells in grid[first:]])
    changes = dict(zip(samples, samples))
    theirs, ours = reconcile([names, samples])
    if theirs or ours:
        note(respelt(theirs or ours))
    changes |= {ours.get(sample, sample): sample for sample in samples}
    index = pd.Index([changes.get(theirs.get(name, name)) for name in names])
    known_rows = [(line, cells) for line, (cells, is_known) in enumerate(zip(grid[first:], index.notna())) if is_known]
    index = index.dropna()
    if index.has_duplicates:
        raise InputError(f"--labels: {source} lists the sample {index[index.duplicated()][0]!r} twice")
    if len(index) < len(samples):
        note(f"has no labels for {listed([sample for sample in samples if sample not in index], 3)}")

    columns = {}
    others = [i for i in range(len(titles)) if i != column]
    for i, values in _numbers_or_text(known_rows, others, options.decimal).items():
        title = titles[i] or f"column {i + 1}"
        are_row_numbers = first and not titles[i] and values.dtype != object
        if values.dtype == object:
            values = in_one_spelling(values.rename(title), note)
        if not are_row_numbers:
            columns[title if title not in columns else f"{title} ({i + 1})"] = values.set_axis(index)
    if absent := [name for name in needed if name not in columns]:
        raise InputError(f"--labels: {source} has no column {absent[0]!r}; it has {listed(list(columns), 12)}")
    return pd.DataFrame(columns, index).reindex(samples)


def in_one_spelling(column: pd.Series, note: Note, known: Sequence[str] = ()) -> pd.Series:
    """The column with `Control` as `control`: in a `known` spelling, or else in the commonest. Genotypes stay apart."""
    levels = [*known, *column.value_counts().index]
    plain = {level: " ".join(level.casefold().split()) for level in levels}
    usual = {plain[level]: level for level in reversed(levels)}
    changes = {
        level: usual[plain[level]] for level in levels if level not in known and not GENOTYPE.fullmatch(plain[level])
    }
    changes = {old: new for old, new in changes.items() if old != new}
    for old, new in list(changes.items())[:3]:
        note(f"in {column.name!r}, {old!r} was taken as {new!r}")
    return column.map(lambda level: changes.get(level, level)).astype(object)


def as_labels(columns: pd.DataFrame, note: Note, is_needed: bool = True) -> pd.DataFrame:
    """The columns that can be labels: floats for a measurement, and text for groups."""
    labels = {}
    for title, column in columns.items():
        is_numeric = column.dtype.kind in "fiu"
        if is_numeric and column.nunique() > FEW_LEVELS and not _are_titled_codes(title, column):
            labels[title] = column.astype(float).replace([np.inf, -np.inf], np.nan)
        elif 2 <= column.nunique() <= column.count() * 2 // 3:
            labels[title] = column.astype(object).map("{:.15g}".format if is_numeric else str, na_action="ignore")
            labels[title] = labels[title].astype(object)
        else:
            note(f"{title!r} was left out: a label needs numbers, or two or more groups that repeat")
    if is_needed and not labels:
        raise InputError("the labels have no column of groups or measurements beside the samples' names")
    return pd.DataFrame(labels, columns.index)


def subject_columns(columns: pd.DataFrame) -> list[str]:
    """The columns that plainly name subjects with several samples each."""
    titled = [title for title in columns if SUBJECT_NAME_TITLE.fullmatch(str(title))]
    return [title for title in titled if (columns[title].value_counts() > 1).sum() >= FEWEST_REPEATED_SUBJECTS]


def are_codes(title: str, column: pd.Series) -> bool:
    """Whether a column of numbers stands for categories, as batches 1, 2 and 3 do."""
    return _are_titled_codes(title, column) or (_are_repeated_integers(column) and column.nunique() <= MOST_CODES)


def has_coded_title(title: str) -> bool:
    """Whether the title is that of subjects or batches, whose numbers are names."""
    return bool(SUBJECT_TITLE.search(title) or BATCH_TITLE.search(title)) and not MEASURE_TITLE.search(title)


def _are_titled_codes(title: str, column: pd.Series) -> bool:
    return has_coded_title(title) and _are_repeated_integers(column)


def _are_repeated_integers(column: pd.Series) -> bool:
    seen = column.dropna()
    return column.dtype.kind in "fiu" and bool((seen % 1 == 0).all()) and 3 * seen.nunique() <= 2 * len(seen)


def _keys(cells: Sequence[str]) -> list[str]:
    return list(map(key, in_iso_form(list(map(tidy, cells)))))


def _with_joint_names(grid: list[list[str]], parts: Sequence[str]) -> list[list[str]]:
    """The table with a first column of names, if it has the columns that those span."""
    wanted = [part.casefold() for part in parts]
    for top, cells in enumerate(grid if parts else ()):
        titles = [tidy(cell).casefold() for cell in cells]
        if set(wanted) <= set(titles):
            columns = (in_iso_form([tidy(row[titles.index(part)]) for row in grid[top:]]) for part in wanted)
            return [[joined(name), *row] for name, row in zip(zip(*columns), grid[top:])]
    return grid


def _with_samples_in_rows(
    grid: list[list[str]], samples: Sequence[str], source: str
) -> tuple[list[list[str]], int, int]:
    """The grid, the column that names the samples, and the first row below its header."""
    keys = set(map(key, samples))
    turned = [list(cells) for cells in zip(*grid)]
    hits = [[len(set(_keys(line)) & keys) for line in lines] for lines in (turned, grid)]
    if not grid or max(map(max, hits)) < min(3, len(samples)):
        starts = listed([tidy(cells[0]) for cells in grid[1:]], 3)
        raise InputError(f"--labels: {source} names too few of the samples {listed(list(samples), 3)}; it has {starts}")
    axis = int(max(hits[1]) > max(hits[0]))
    grid = turned if axis else grid
    best = [i for i, count in enumerate(hits[axis]) if count == max(hits[axis])]
    column = next((i for i in best if grid[0][i].strip()), best[0])  # row numbers have no title
    first_hit = next(j for j, name in enumerate(_keys([cells[column] for cells in grid])) if name in keys)
    filled = [sum(bool(cell.strip()) for i, cell in enumerate(cells) if i != column) for cells in grid[:first_hit]]
    headers = [j for j, count in enumerate(filled) if count == max(filled) and not grid[j][0].startswith("#")]
    return grid, column, headers[0] + 1 if headers else first_hit


def _numbers_or_text(rows: list[Row], columns: list[int], decimal: str | None) -> dict[int, pd.Series]:
    """Each of these columns as floats, or as text if any cell is no number. Each may have its own decimal mark."""
    marks = {i: numbers.decimal_mark(cells[i] for _, cells in rows)[0] or decimal or "." for i in columns}
    found = {}
    for mark in set(marks.values()):
        alike = [i for i in columns if marks[i] == mark]
        body = parse_body(rows, alike, alike, mark)
        have_words = {stray.column for stray in body.strays if numbers.parse_number(stray.text, mark) is None}
        for k, i in enumerate(alike):
            texts = (None if text.lower() in NOT_KNOWN else text for text in body.texts[i])
            found[i] = pd.Series(list(texts), dtype=object) if k in have_words else pd.Series(body.values[:, k])
    return {i: found[i] for i in columns}
