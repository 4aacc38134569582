"""An Excel workbook as rows of cells, and what it holds that those cells do not show."""

import posixpath
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from cospike.errors import InputError
from cospike.reading import numbers
from cospike.reading.cells import Row
from cospike.reading.sheet import Note, check_size, listed

MAX_WORKBOOK_BYTES = 5 * 10**8
MOST_EMPTY_CELLS = 10**7
"""Each costs memory, though the file does not store it."""
COPIES = 16
"""A cell of a workbook takes as much memory as so many numbers."""
TRUE = ("1", "true")


@dataclass
class _Markup:
    """What a sheet's XML says beside the values. calamine passes over it."""

    formulas: dict[str, str | None] = field(default_factory=dict)  # each one's stored value, by cell
    errors: dict[str, str | None] = field(default_factory=dict)  # such as #DIV/0!, by cell
    hidden_rows: list[str] = field(default_factory=list)
    hidden_columns: list[str] = field(default_factory=list)
    merged: list[str] = field(default_factory=list)
    filled: int = 0  # the cells that hold something
    row_ends: list[str] = field(default_factory=list)  # the last such cell of each row


def workbook_rows(path: Path, source: str, note: Note, title: str | None = None) -> list[Row]:
    """The rows of the sheet with this title, or else of the first visible sheet that holds a table."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
                limit = f"workbooks may unpack to {MAX_WORKBOOK_BYTES / 1e6:g} MB at most"
                raise InputError(f"{source}: {limit}; save it as CSV")
            return _table_rows(CalamineWorkbook.from_path(path), archive, source, note, title)
    except (zipfile.BadZipFile, KeyError, SyntaxError, CalamineError) as error:
        raise InputError(f"{source} is not a readable .xlsx workbook: {error}") from None


def _table_rows(
    book: CalamineWorkbook, archive: zipfile.ZipFile, source: str, note: Note, title: str | None
) -> list[Row]:
    members, awaits_calculation = _contents(archive)
    if title is None:
        sheets = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
    elif not (sheets := [name for name in book.sheet_names if name.casefold() == title.casefold()]):
        raise InputError(f"{source}: the workbook has no sheet {title!r}; it has {listed(book.sheet_names, 12)}")
    for sheet in sheets:
        with archive.open(members[sheet]) as stream:
            markup = _markup(stream)
        _check_extent(markup, source)
        values = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        rows = [list(map(numbers.as_cell, row)) for row in values]
        for cell, error in markup.errors.items():
            row, column = _place(cell)
            rows[row - 1][column - 1] = error or ""
        is_table = len(sheets) == 1 or sum(sum(map(bool, row)) > 1 for row in rows) > 2
        _check_formulas(markup.formulas, awaits_calculation and is_table, source, note)
        if is_table:
            if title is None and len(book.sheet_names) > 1:
                note(f"read the sheet {sheet!r}, and no other; give another as {Path(source).name}:SHEET")
            _tell_hidden(markup, note)
            return list(enumerate(rows, start=1))
    return []


def _place(cell: str) -> tuple[int, int]:
    """The row and the column of a cell such as AB12, from 1."""
    letters = cell.rstrip("0123456789")
    column = sum((ord(letter) - ord("@")) * 26**k for k, letter in enumerate(reversed(letters)))
    return int(cell.removeprefix(letters)), column


def _check_extent(markup: _Markup, source: str) -> None:
    if not markup.row_ends:
        return
    lowest, widest = markup.row_ends[-1], max(markup.row_ends, key=lambda cell: _place(cell)[1])
    cells = _place(lowest)[0] * _place(widest)[1]
    if cells - markup.filled > MOST_EMPTY_CELLS:
        far = " and ".join(dict.fromkeys([lowest, widest]))
        raise InputError(f"{source}: the sheet extends to {far}, and is nearly empty. Delete what lies far out")
    check_size(source, cells, COPIES)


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
            filled = [cell for cell in element if len(cell)]
            markup.filled += len(filled)
            markup.row_ends += [cell.attrib["r"] for cell in filled[-1:] if "r" in cell.attrib]
            markup.errors |= {cell.attrib["r"]: cell.findtext("{*}v") for cell in filled if cell.get("t") == "e"}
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
