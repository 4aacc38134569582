"""The files beside a Matrix Market file that name its features and its samples."""

import csv
import re
from pathlib import Path

from cospike.errors import InputError
from cospike.reading.cells import encoding_of
from cospike.reading.header import tidy
from cospike.reading.sheet import listed
from cospike.reading.source import Source
from cospike.reading.unpacking import plain_name, unpacked

FEATURES = r"(features|genes|peaks)\.(tsv|txt|csv|bed)|(mtx_rows|rownames)(\.txt)?"
SAMPLES = r"(barcodes|cells|samples)\.(tsv|txt|csv)|(mtx_cols|colnames)(\.txt)?"


def matrices_in(folder: Path) -> list[Path]:
    return [file for file in sorted(folder.iterdir()) if plain_name(file).suffix.lower() == ".mtx"]


def lines_beside(source: Source, matrix: Path, pattern: str) -> list[list[str]] | None:
    """The cells of each line in the matrix's file of names, if it has one."""
    file = _file_beside(source, matrix, pattern)
    if file is None:
        return None
    path = unpacked(file, source.scratch)
    encoding = encoding_of(path, str(file), source.options.encoding, lambda text: source.note(f"{file.name} {text}"))
    try:
        text = path.read_text(encoding).removeprefix("\ufeff")
    except (UnicodeError, LookupError):
        raise InputError(f"{file} cannot be read as {encoding}; name its encoding with --encoding") from None
    rows = _split([line for line in text.splitlines() if line.strip()], plain_name(file).suffix.lower())
    if rows and all(len(cells) == 1 and re.search("[,;]", cells[0]) for cells in rows):
        source.note(f"each line of {file.name} was read as one name; if it has columns, separate them by tabs")
    return [[tidy(cell).strip('"') for cell in cells] for cells in rows]


def _split(lines: list[str], suffix: str) -> list[list[str]]:
    """At tabs, or at the commas of a CSV file. Other marks are common within names, such as those of taxa."""
    if suffix == ".csv" and not any("\t" in line for line in lines):
        rows = [next(csv.reader([line])) for line in lines]
        if len(set(map(len, rows))) == 1:
            return rows
    return [line.split("\t") for line in lines]


def _file_beside(source: Source, matrix: Path, pattern: str) -> Path | None:
    """The file with the matrix's own prefix. Else one that belongs to no matrix, and so serves the whole series."""
    prefixes: dict[str, Path] = {}
    for file in sorted(matrix.parent.iterdir()):
        if found := re.fullmatch(rf"(.*?)[._-]?(matrix\.|counts\.)?({pattern})", plain_name(file).name, re.I):
            prefixes.setdefault(_trimmed(found[1]), file)
    if own := prefixes.get(_trimmed(plain_name(matrix).stem)):
        return own
    taken = {_trimmed(plain_name(other).stem) for other in matrices_in(matrix.parent)}
    free = [file for prefix, file in prefixes.items() if prefix not in taken]
    if len(free) > 1:
        names = listed([file.name for file in free])
        raise InputError(f"{source}: which of {names} names it? Give that file the same prefix as the matrix")
    if free:
        source.note(f"took names from {free[0].name}, though its prefix differs")
    return free[0] if free else None


def _trimmed(prefix: str) -> str:
    return re.sub(r"[._-]?(matrix|counts)?$", "", prefix)
