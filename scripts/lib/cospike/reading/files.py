"""From the user's files to views whose rows are samples."""

from collections.abc import Sequence

from cospike.errors import InputError
from cospike.reading import formats
from cospike.reading.matching import match
from cospike.reading.named import NamedTable
from cospike.reading.orienting import orient
from cospike.reading.sheet import Note, Options, Sheet
from cospike.reading.source import Source
from cospike.reading.table import read_table


def read_views(sources: Sequence[Source], options: Options, note: Note) -> dict[str, NamedTable]:
    """The views by name. `note` hears of every guess that is made."""
    sheets = read_sheets(sources, options)
    if len(sheets) < 2:
        raise InputError("cospike needs two or more views: give more files, or one with several types of feature")
    views = match(orient(sheets, options, note), options, note)
    names = [sheet.name for sheet in sheets]
    return {name if names.count(name) == 1 else f"{name}_{z + 1}": views[z] for z, name in enumerate(names)}


def read_sheets(sources: Sequence[Source], options: Options) -> list[Sheet]:
    """The tables that the files hold. A file of no known format is a plain table."""
    if options.layer and not any(source.suffix in (".h5ad", ".h5mu") for source in sources):
        raise InputError("--layer is for .h5ad and .h5mu files, and none was given")
    sheets: list[Sheet] = []
    for source in sources:
        declared = formats.format_of(source)
        sheets += declared.read(source) if declared else [read_table(source)]
    return sheets


def samples_of(views: Sequence[NamedTable]) -> list[str]:
    """The samples of all views, in the order in which a fit has them."""
    return list(dict.fromkeys(str(name) for view in views for name in view.sample_names))
