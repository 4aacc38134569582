"""Columns of names or times, none of which names the samples alone: subject and session, or year and month.

Together they may. And where they disagree between files, the rows must not be matched by position.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

from cospike.errors import InputError
from cospike.reading.choices import Choice, are_distinct
from cospike.reading.dates import in_iso_form
from cospike.reading.names import joined, key
from cospike.reading.shared_names import overlap
from cospike.reading.sheet import COLUMNS, ROWS, Names, Options, Sheet
from cospike.reading.titles import is_key_title


def with_joint_names(sheets: Sequence[Sheet], options: Options) -> list[Sheet]:
    """The sheets, with names that span columns where `--id-column` states them or where they tie the files."""
    sheets = [_with_stated_names(sheet, options.id_column) for sheet in sheets]
    unnamed = [sheet for sheet in sheets if not any(_name_the_rows(names) for names in sheet.names[ROWS])]
    columns = [_key_columns(sheet, options) for sheet in unnamed]
    titles = [title for title in next(iter(columns), ()) if all(title in own for own in columns)]
    for count in range(1, len(titles) + 1):
        joints = [_joint([own[title] for title in titles[:count]]) for own in columns]
        if all(len(set(names.labels)) == len(names.labels) for names in joints):
            named = {id(sheet): _named(sheet, names) for sheet, names in zip(unnamed, joints)}
            result = [named.get(id(sheet), sheet) for sheet in sheets]
            return result if _are_tied(result) else sheets
    return sheets


def refuse_disagreement(choices: Sequence[Choice], options: Options) -> None:
    """The rows of these files are about to be matched by their position, or by their numbers."""
    for one, other in combinations([choice for choice in choices if choice.axis == ROWS], 2):
        files = f"{one.sheet.source} and {other.sheet.source} could only be matched row by row"
        if one.sheet.gaps and other.sheet.gaps and one.sheet.gaps != other.sheet.gaps and not one.names:
            raise InputError(f"{files}, but have empty rows in different places. Give each a column of names")
        for ours in _key_columns(one.sheet, options).values():
            for theirs in _key_columns(other.sheet, options).values():
                if difference := _difference(_by_row(one, ours), _by_row(other, theirs), ours.title, theirs.title):
                    raise InputError(
                        f"{files}, but their column {ours.title!r} disagrees: {difference}. Give the columns that "
                        f"name a sample as --id-column. If the rows do match, give --ignore {ours.title!r}"
                    )


def _key_columns(sheet: Sheet, options: Options) -> dict[str, Names]:
    """By their titles in lower case. Those that are titled as names or times come first."""
    if sheet.samples_axis == COLUMNS:
        return {}
    usable = [names for names in sheet.names[ROWS] if names.title not in ("", *options.keep, *options.ignore)]
    usable = [names for names in usable if names.labels and names.kind != "numbering"]
    titled = [names for names in usable if is_key_title(names.title)]
    others = [names for names in usable if names.kind == "text" and names not in titled]
    return {names.title.casefold(): names for names in titled + others}


def _name_the_rows(names: Names) -> bool:
    is_unique = len(set(names.labels)) == len(names.labels)
    return names.kind in ("text", "id") and bool(names.labels) and (is_unique or bool(names.parts))


def _with_stated_names(sheet: Sheet, titles: Sequence[str]) -> Sheet:
    by_title = {names.title: names for names in sheet.names[ROWS] if names.labels}
    parts = [by_title[title] for title in dict.fromkeys(titles) if title in by_title]
    return _named(sheet, _joint(parts)) if len(parts) > 1 else sheet


def _joint(parts: Sequence[Names]) -> Names:
    labels = list(map(joined, zip(*(in_iso_form(part.labels) for part in parts))))
    title, place = (" and ".join(getattr(part, field) for part in parts) for field in ("title", "place"))
    return Names(labels, title, place, "id", parts=tuple(parts))


def _named(sheet: Sheet, names: Names) -> Sheet:
    return replace(sheet, names=([names, *sheet.names[ROWS]], sheet.names[COLUMNS]))


def _are_tied(sheets: Sequence[Sheet]) -> bool:
    """Whether each sheet's joint names are found in another, if there is any."""
    lists = [
        Choice(sheet, axis, names)
        for sheet in sheets
        for axis in (ROWS, COLUMNS)
        for names in sheet.names[axis]
        if are_distinct(names) and not names.may_be_values and names.kind != "numbering"
    ]
    joints = [choice for choice in lists if choice.names and choice.names.parts]
    return len(sheets) == 1 or all(
        any(any(overlap(joint, other)) for other in lists if other.sheet is not joint.sheet) for joint in joints
    )


def _by_row(choice: Choice, column: Names) -> dict[str | int, str]:
    rows = choice.names.labels if choice.names and choice.only_counts else range(len(column.labels))
    return dict(zip(rows, in_iso_form(column.labels)))


def _difference(ours: dict[str | int, str], theirs: dict[str | int, str], title: str, other_title: str) -> str | None:
    """The first, if the two columns say the same thing: by a title of names or times, or by their values."""
    values, other_values = ({key(cell) for cell in column.values() if cell} for column in (ours, theirs))
    if title.casefold() == other_title.casefold():
        are_alike = len(values & other_values) > 1 or (is_key_title(title) and len(values) > 1)
    else:
        are_alike = values == other_values and len(values) > 2 and not any(map(str.isdigit, values))
    pairs = ((cell, theirs[row]) for row, cell in ours.items() if cell and theirs.get(row))
    return next((f"{a!r:.40} stands beside {b!r:.40}" for a, b in pairs if are_alike and key(a) != key(b)), None)
