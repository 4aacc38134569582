"""An Excel workbook as rows of cells, and what it holds that those cells do not show."""

import io
import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any
from xml.etree import ElementTree

from cospike.errors import InputError
from cospike.reading import numbers
from cospike.reading.cells import Row
from cospike.reading.sheet import Note, listed

MAX_WORKBOOK_BYTES = 5 * 10**8
SPECIAL_NUMBER = re.compile(rb"(v>)([-+]?)(nan|inf|infinity)<", re.I)
"""Excel has no such numbers, but other programs write them."""
TRUE = ("1", "true")


@dataclass
class _Markup:
    """What a sheet's XML says beside the values. openpyxl's streaming reader passes over it."""

    formulas: dict[str, str | None] = field(default_factory=dict)  # each one's stored value, by cell
    hidden_rows: list[str] = field(default_factory=list)
    hidden_columns: list[str] = field(default_factory=list)
    merged: list[str] = field(default_factory=list)


def workbook_rows(path: Path, source: str, note: Note, title: str | None = None) -> list[Row]:
    """The rows of the sheet with this title, or else of the first visible sheet that holds a table."""
    try:
        with zipfile.ZipFile(path) as archive, path.open("rb") as file:
            if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
                raise InputError(
                    f"{source}: workbooks may unpack to {MAX_WORKBOOK_BYTES / 1e6:g} MB at most; save it as CSV"
                )
            readable = _with_plain_numbers(archive) if _has_special_numbers(archive) else file
            return _table_rows(readable, source, note, title)
    except InputError:
        raise
    except (zipfile.BadZipFile, KeyError, SyntaxError, ValueError) as error:
        raise InputError(f"{source} is not a readable .xlsx workbook: {error}") from None


def _table_rows(file: IO[bytes], source: str, note: Note, title: str | None) -> list[Row]:
    from openpyxl import load_workbook  # slow to import

    book, archive = load_workbook(file, read_only=True, data_only=True), zipfile.ZipFile(file)
    members, awaits_calculation = _contents(archive)
    titles = [sheet.title for sheet in book.worksheets]
    if title is None:
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    elif not (sheets := [sheet for sheet in book.worksheets if sheet.title.casefold() == title.casefold()]):
        raise InputError(f"{source}: the workbook has no sheet {title!r}; it has {listed(titles, 12)}")
    for sheet in sheets:
        with archive.open(members[sheet.title]) as stream:
            markup = _markup(stream)
        rows = _sheet_cells(sheet)
        is_table = len(sheets) == 1 or sum(sum(map(bool, row)) > 1 for row in rows) > 2
        _check_formulas(markup.formulas, awaits_calculation and is_table, source, note)
        if is_table:
            if title is None and len(titles) > 1:
                note(f"read the sheet {sheet.title!r}, and no other; give another as {Path(source).name}:SHEET")
            _tell_hidden(markup, note)
            return list(enumerate(rows, start=1))
    return []


def _sheet_cells(sheet: Any) -> list[list[str]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows = [list(map(numbers.as_cell, row)) for row in sheet.iter_rows(values_only=True)]
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows]


def _has_special_numbers(archive: zipfile.ZipFile) -> bool:
    sheets = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
    return any(SPECIAL_NUMBER.search(archive.read(name)) for name in sheets)


def _with_plain_numbers(archive: zipfile.ZipFile) -> IO[bytes]:
    """A copy that openpyxl can read, in which NaN is an empty cell and infinity a number that overflows."""
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as target:
        for name in archive.namelist():
            target.writestr(name, SPECIAL_NUMBER.sub(_plain_number, archive.read(name)))
    return copy


def _plain_number(found: re.Match[bytes]) -> bytes:
    tag, sign, word = found.groups()
    return tag + (b"<" if word.lower() == b"nan" else sign + b"1e999<")


def _contents(archive: zipfile.ZipFile) -> tuple[dict[str, str], bool]:
    """Each sheet's file by its title, and whether the writer left the calculation to whoever opens the workbook."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {relation.attrib["Id"]: relation.attrib["Target"] for relation in relations}
    members = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        relation = next((value for name, value in sheet.items() if name.endswith("}id")), "")
        members[sheet.attrib["name"]] = posixpath.join("/xl", targets.get(relation, "")).lstrip("/")
    return members, any(settings.get("fullCalcOnLoad") in TRUE for settings in book.iterfind("{*}calcPr"))


def _markup(stream: IO[bytes]) -> _Markup:
    markup = _Markup()
    for _, element in ElementTree.iterparse(stream):
        tag = element.tag.rpartition("}")[2]
        is_hidden = element.get("hidden") in TRUE
        if tag == "row":
            for cell in element.iterfind("{*}c/{*}f/.."):
                is_text = cell.get("t") == "str"  # such a formula may give an empty text
                markup.formulas[cell.get("r", "")] = cell.findtext("{*}v") or ("" if is_text else None)
            if is_hidden:
                markup.hidden_rows.append(element.get("r", ""))
            element.clear()
        elif tag == "col" and is_hidden:
            first, last = element.attrib["min"], element.attrib["max"]
            markup.hidden_columns.append(first if first == last else f"{first} to {last}")
        elif tag == "mergeCell":
            markup.merged.append(element.attrib["ref"])
    return markup


def _check_formulas(formulas: dict[str, str | None], awaits_calculation: bool, source: str, note: Note) -> None:
    """A program that writes formulas without calculating them stores either nothing or 0."""
    remedy = "Open the workbook in a spreadsheet program, recalculate it and save it"
    empty = [cell for cell, value in formulas.items() if value is None]
    zeros = [cell for cell, value in formulas.items() if value == "0"]
    are_all_zero = len(zeros) == len(formulas)
    if empty:
        raise InputError(f"{source}, cell {empty[0]}: holds a formula without a stored value. {remedy}")
    if zeros and are_all_zero and awaits_calculation:
        raise InputError(f"{source}, cell {zeros[0]}: holds a formula that was never calculated. {remedy}")
    if zeros and (are_all_zero or awaits_calculation):
        note(f"the formulas in {listed(zeros, 3)} store 0, and may never have been calculated. {remedy}")


def _tell_hidden(markup: _Markup, note: Note) -> None:
    for what, places in (("rows", markup.hidden_rows), ("columns", markup.hidden_columns)):
        if places:
            note(f"its hidden {what} ({listed(places)}) were read like the others; see --ignore")
    if markup.merged:
        note(f"of merged cells ({listed(markup.merged)}) the first holds the value, and the others are empty")
