"""Text files and workbooks as rows of cells, whatever their encoding and separator."""

import codecs
import csv
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

from cospike.errors import InputError

Rows = Iterator[tuple[int, list[str]]]
"""Each row's number in the file, and its cells."""

MAX_TEXT_BYTES = 4 * 10**9
MAX_WORKBOOK_BYTES = 5 * 10**8
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def _as_cp1252(error: Any) -> tuple[str, int]:
    """Byte by byte, so that one stray byte does not garble an otherwise good file."""
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("cospike.cp1252", _as_cp1252)


def text_rows(path: Path, encoding: str | None, note: Callable[[str], None]) -> Rows:
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise InputError(f"{path}: text files may have {MAX_TEXT_BYTES / 1e9:g} GB at most; save it as .npy or .h5ad")
    errors = "strict" if encoding else "cospike.cp1252"
    encoding = encoding or _encoding(path, note)
    try:
        with path.open(encoding=encoding, errors=errors, newline="") as file:
            lines = (line.lstrip("\ufeff").rstrip("\x1a") for line in file)
            head = list(islice(lines, 50))
            if declared := re.fullmatch(r'"?sep=(.)"?\s*', head[0] if head else ""):  # Excel's way to name it
                head[0] = "\n"
            reader = _reader(chain(head, lines), declared[1] if declared else _separator(head))
            for cells in reader:
                yield reader.line_num, cells
    except (UnicodeError, LookupError):
        raise InputError(f"{path} cannot be read as {encoding}; name its encoding with --encoding") from None
    except csv.Error as error:
        raise InputError(f"{path} is not a table ({error}); is a quotation mark left open?") from None


def workbook_rows(path: Path, note: Callable[[str], None]) -> Rows:
    """The first visible sheet that holds a table."""
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > MAX_WORKBOOK_BYTES:
            raise InputError(f"{path}: workbooks may unpack to {MAX_WORKBOOK_BYTES / 1e6:g} MB at most; save it as CSV")
        with path.open("rb") as file:
            book = load_workbook(file, read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs state them wrongly
                rows = [["" if cell is None else str(cell) for cell in row] for row in sheet.values]
                if sheet.sheet_state == "visible" and sum(sum(map(bool, row)) > 1 for row in rows) > 2:
                    if len(book.worksheets) > 1:
                        note(f"read the sheet {sheet.title!r}, and no other")
                    width = max(map(len, rows))
                    yield from enumerate((row + [""] * (width - len(row)) for row in rows), start=1)
                    return
    except (zipfile.BadZipFile, KeyError, SyntaxError):
        raise InputError(f"{path} is not a readable .xlsx workbook") from None


def _encoding(path: Path, note: Callable[[str], None]) -> str:
    with path.open("rb") as file:
        head = file.read(4096)
        for mark, encoding in MARKS.items():
            if head.startswith(mark):
                return encoding
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) > 0.3 * len(head) and min(even, odd) < 0.05 * len(head):
            return "utf-16-be" if even > odd else "utf-16-le"
        if even or odd:
            raise InputError(f"{path} is not text. cospike reads CSV, TSV, xlsx, npy, h5ad and h5mu, uncompressed")
        try:
            for _ in codecs.iterdecode(chain([head], iter(lambda: file.read(2**20), b"")), "utf-8"):
                pass
        except UnicodeDecodeError:
            note("what is not UTF-8 in it was read as Windows-1252; if names look wrong, give --encoding")
    return "utf-8"


def _reader(lines: Iterable[str], separator: str) -> Any:
    if separator == " ":
        lines = (line.strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _separator(lines: list[str]) -> str:
    """The one that splits most lines into equally many cells. A comma comes late: it may be the decimal mark."""

    def regularity(separator: str) -> float:
        widths = Counter(len(row) for row in _reader(lines, separator) if any(row))
        return max((count for width, count in widths.items() if width > 1), default=0) / max(1, widths.total())

    scores = {separator: regularity(separator) for separator in "\t;|,"}
    if max(scores.values()) < 0.5:
        return " " if regularity(" ") >= 0.5 else ","
    return next(separator for separator, score in scores.items() if score >= 0.7 * max(scores.values()))
