"""A column of text that `--keep` asks for, as features of 0 and 1."""

from dataclasses import replace

import numpy as np

from cospike.errors import InputError
from cospike.model.spec import Array
from cospike.reading import numbers
from cospike.reading.sheet import COLUMNS, ROWS, Names, Note, Options, Sheet, listed

TRUTH = {"true": "1", "false": "0"}
MOST_KEPT_LEVELS = 20


def with_kept_text(sheet: Sheet, options: Options, note: Note) -> Sheet:
    """The sheet with further columns in place of those of text that are to be kept."""
    kept = [names for names in sheet.names[ROWS] if names.kind == "text" and names.title in options.keep]
    if not kept or not sheet.places:
        return sheet
    columns: dict[str, Array] = {}
    for names in kept:
        found = _indicators(names, options.fitted_features, sheet.source)
        note(f"its text column {names.title!r} was kept as {listed(list(found))}, with the values 0 and 1")
        columns |= found
    row_names = [names for names in sheet.names[ROWS] if names not in kept]
    column_names = [replace(names, labels=[*names.labels, *columns]) for names in sheet.names[COLUMNS]]
    places = (sheet.places[ROWS], [*sheet.places[COLUMNS], *columns])
    values = np.column_stack([sheet.values, *columns.values()])
    return replace(sheet, values=values, names=(row_names, column_names), places=places)


def _indicators(names: Names, fitted_features: frozenset[str], source: str) -> dict[str, Array]:
    """One for each level, or one in all for two levels. New samples get those of the fit."""
    labels = np.array(names.labels, object)
    is_missing = np.array([label.lower() in numbers.MISSING for label in labels], bool)
    levels = sorted(set(labels[~is_missing]))
    if levels and {level.lower() for level in levels} <= set(TRUTH):
        return {names.title: np.where(is_missing, np.nan, [label.lower() == "true" for label in labels])}
    if not 0 < len(levels) <= MOST_KEPT_LEVELS:
        fault = f"holds text of {len(levels)} different values, where 1 to {MOST_KEPT_LEVELS} can become features"
        raise InputError(f"--keep: the column {names.title!r} of {source} {fault}")
    prefix = f"{names.title}="
    fitted = sorted(name.removeprefix(prefix) for name in fitted_features if name.startswith(prefix))
    levels = fitted or (levels[1:] if len(levels) == 2 else levels)
    return {prefix + level: np.where(is_missing, np.nan, labels == level) for level in levels}
