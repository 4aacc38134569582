"""An Excel workbook as rows of cells, and what it holds that those cells do not show."""

import posixpath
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
TRUE = ("1", "true")


@dataclass
class _Markup:
    """What a sheet's XML says beside the values. openpyxl's streaming reader passes over it."""

    formulas: dict[str, str | None] = field(default_factory=dict)  # each one's stored value, by cell
    hidden_rows: list[str] = field(default_factory=list)
    hidden_columns: list[str] = field(default_factory=list)
    merged: list[str] = field(default_factory=list)


def workbook_rows(path: Path, source: str, note: Note) -> list[Row]:
    """The rows of the first visible sheet that holds a table."""
    from openpyxl import load_workbook  # slow to import

    try:
        with zipfile.ZipFile(path) as archive, path.open("rb") as file:
            if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
                raise InputError(
                    f"{source}: workbooks may unpack to {MAX_WORKBOOK_BYTES / 1e6:g} MB at most; save it as CSV"
                )
            book = load_workbook(file, read_only=True, data_only=True)
            members, awaits_calculation = _contents(archive)
            for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
                with archive.open(members[sheet.title]) as stream:
                    markup = _markup(stream)
                rows = _sheet_cells(sheet)
                is_table = sum(sum(map(bool, row)) > 1 for row in rows) > 2
                _check_formulas(markup.formulas, awaits_calculation and is_table, source, note)
                if is_table:
                    if len(book.worksheets) > 1:
                        note(f"read the sheet {sheet.title!r}, and no other")
                    _tell_hidden(markup, note)
                    return list(enumerate(rows, start=1))
    except (zipfile.BadZipFile, KeyError, SyntaxError):
        raise InputError(f"{source} is not a readable .xlsx workbook") from None
    return []


def _sheet_cells(sheet: Any) -> list[list[str]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows = [list(map(_as_text, row)) for row in sheet.iter_rows(values_only=True)]
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows]


def _as_text(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return numbers.Exact(int(value) if value == int(value) and abs(value) < 1e16 else value)
    return "" if value is None else str(value)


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
