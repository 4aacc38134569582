"""From the user's files to views whose rows are samples."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

import pandas as pd

from cospike.errors import InputError
from cospike.reading import formats
from cospike.reading.choices import choices_of
from cospike.reading.dates import in_iso_form
from cospike.reading.header import tidy
from cospike.reading.key_columns import with_joint_names
from cospike.reading.matching import match
from cospike.reading.named import NamedTable
from cospike.reading.names import key
from cospike.reading.orienting import orient
from cospike.reading.sheet import ROWS, Note, Options, Sheet, listed
from cospike.reading.source import Source
from cospike.reading.table import read_table


def read_views(
    sources: Sequence[Source], options: Options, note: Note, outcomes: Source | None = None
) -> dict[str, NamedTable]:
    """The views by name. `note` hears of every guess that is made. Beside a file of `outcomes`, one view will do."""
    sheets = read_sheets(sources, options)
    if len(sheets) < 2 and not outcomes:
        raise InputError("cospike needs two or more views: give more files, or a column of --labels as --outcome")
    _check_options_apply(sources, sheets, options)
    choices = orient(sheets, options, note)
    if len(sheets) == 1 and outcomes and outcomes.has_rows and not options.samples_in:
        rows = [list(map(tidy, cells)) for _, cells in outcomes.rows()]
        listed_there = {key(cell) for line in (*rows, *zip_longest(*rows, fillvalue="")) for cell in in_iso_form(line)}
        named = (choice for choice in choices_of(sheets[0], options) if not choice.may_be_values)
        choices = [max([*choices, *named], key=lambda choice: len(choice.keys & listed_there))]
    is_declared = any(sheet.kind for sheet in sheets)
    if set(options.quantity) - {"none"} and not (is_declared or any(choice.quantities for choice in choices)):
        raise InputError("--quantity is for tables with several columns for each sample, and none was given")
    views = match(choices, options, note)
    names = [sheet.name for sheet in sheets]
    return {name if names.count(name) == 1 else f"{name}_{z + 1}": views[z] for z, name in enumerate(names)}


def read_sheets(sources: Sequence[Source], options: Options) -> list[Sheet]:
    """The tables that the files hold. A file of no known format is a plain table."""
    if options.layer and not any(source.suffix in (".h5ad", ".h5mu") for source in sources):
        raise InputError("--layer is for .h5ad and .h5mu files, and none was given")
    sheets: list[Sheet] = []
    for source in sources:
        declared = formats.format_of(source)
        found = declared.read(source) if declared else [read_table(source)]
        if source.view and len(found) > 1:
            views = listed([sheet.name for sheet in found])
            raise InputError(f"{source} holds the views {views}, so it cannot be named {source.view!r}; give it alone")
        sheets += [replace(found[0], name=source.view, has_stated_name=True)] if source.view else found
    names = [sheet.name for sheet in sheets]
    if repeated := [source.view for source in sources if source.view and names.count(source.view) > 1]:
        raise InputError(f"two files are named as the view {repeated[0]!r}")
    return with_joint_names(sheets, options)


def _check_options_apply(sources: Sequence[Source], sheets: Sequence[Sheet], options: Options) -> None:
    """An option that has no effect is most likely a slip."""
    if options.absent_rows == "zero" and all(sheet.unlisted != 0 for sheet in sheets):
        raise InputError("--absent-rows is for long tables, with the columns sample, feature and value; none was given")
    labels = {label for sheet in sheets for axis in sheet.names for names in axis for label in names.labels}
    labels |= {cell for source in sources for _, cells in source.head for cell in cells}
    labels |= {names.title for sheet in sheets for names in sheet.names[ROWS]}
    if unknown := [name for name in options.keep if name not in labels]:
        raise InputError(f"--keep: no file has a row or column {unknown[0]!r}")


def samples_of(views: Sequence[NamedTable]) -> list[str]:
    """The samples of all views, in the order in which a fit has them."""
    return list(dict.fromkeys(str(name) for view in views for name in view.sample_names))


def name_parts_of(views: Sequence[NamedTable]) -> pd.DataFrame:
    """For each sample, the columns that its name spans, if it does."""
    parts = [view.name_parts.set_axis(view.sample_names) for view in views if view.name_parts.size]
    table = pd.concat(parts or [pd.DataFrame()])
    return table[~table.index.duplicated()].dropna(axis=1).reindex(samples_of(views))
