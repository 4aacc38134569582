"""A Matrix Market file with its names in files beside it, alone or as a 10x folder: features x samples."""

import re
import tempfile
from pathlib import Path
from typing import Any

from scipy import io, sparse

from cospike.errors import InputError
from cospike.reading.cells import encoding_of
from cospike.reading.formats import _feature_types, _name_files
from cospike.reading.sheet import Sheet, check_size, listed
from cospike.reading.source import Source
from cospike.reading.unpacking import unpacked

NUMBER = r"[-+]?+(?:(?:\d++\.?+\d*+|\.\d++)(?:e[-+]?+\d++)?+|nan|inf)"


def recognises(source: Source) -> bool:
    return (source.path.is_dir() and source.frame is None) or source.suffix == ".mtx"


def read(source: Source) -> list[Sheet]:
    if source.path.is_dir():
        matrix = _only_matrix(source)
        values = _values(source, unpacked(matrix, source.scratch))
    else:
        matrix = source.given
        values = _values(source, source.path)
    features = _name_files.lines_beside(source, matrix, _name_files.FEATURES)
    barcodes = _name_files.lines_beside(source, matrix, _name_files.SAMPLES)
    if features is None and barcodes is None:
        source.note("no files of names were found beside it, such as features.tsv and barcodes.tsv")
        return [Sheet(source.name, str(source), values, ([], []))]

    def fits(shape: tuple[int, ...]) -> bool:
        return all(lines is None or len(lines) == size for lines, size in zip((features, barcodes), shape))

    if not fits(values.shape):
        if not fits(values.shape[::-1]):
            counts = f"{len(features or ())} features and {len(barcodes or ())} barcodes"
            shape = "{} x {}".format(*values.shape)
            raise InputError(f"{source}: the matrix is {shape}, but the files beside it name {counts}")
        values = values.T.tocsr()
    names = list(map(_feature_name, features)) if features else None
    types = list(map(_feature_type, features)) if features else [""] * values.shape[0]
    samples = [cells[0] for cells in barcodes] if barcodes else None
    return _feature_types.sheet_for_each(source, values, names, types, samples)


def _only_matrix(source: Source) -> Path:
    found = _name_files.matrices_in(source.path)
    if len(found) != 1:
        held = listed([file.name for file in found]) or "none"
        fault = "is a folder, and must hold one Matrix Market file, such as matrix.mtx.gz, or Parquet files"
        raise InputError(f"{source} {fault}; it has {held}")
    return found[0]


def _values(source: Source, path: Path) -> Any:
    try:
        cleaned = _cleaned(source, path)
        rows, columns, entries = io.mminfo(cleaned)[:3]
        check_size(str(source), 2 * entries + 20 * (rows + columns))
        return sparse.csr_array(io.mmread(cleaned, spmatrix=False))
    except InputError:
        raise
    except (ValueError, OSError, OverflowError) as error:
        raise InputError(f"{source} is not a readable Matrix Market file: {error}") from None


def _cleaned(source: Source, path: Path) -> Path:
    """A copy that SciPy reads faithfully. It stops at the first character that is not of the declared type."""
    encoding = encoding_of(path, str(source), source.options.encoding, source.note)
    target = Path(tempfile.mkdtemp(dir=source.scratch), "matrix.mtx")
    with path.open(encoding=encoding, errors="replace") as text, target.open("w", encoding="ascii") as copy:
        banner = next((line for line in text if line.strip("\ufeff \t\n")), "").lstrip("\ufeff")
        sizes = next((line for line in text if line.strip() and not line.startswith("%")), "")
        copy.write(re.sub(r"(unsigned-)?integer", "real", banner, flags=re.I) + sizes)
        width = 1 if "array" in banner.lower() else 2 if "pattern" in banner.lower() else 3
        entries = re.compile(rf"\s*+(?:(?:\d++[ \t]++){{{width - 1}}}{NUMBER}[ \t]*+(?:\n\s*+|\Z))*+", re.I)
        while chunk := text.read(2**22) + text.readline():
            valid = entries.match(chunk)
            if rest := chunk[valid.end() if valid else 0 :]:
                raise ValueError(f"the line {rest.splitlines()[0]!r:.60} is not an entry of {width} numbers")
            copy.write(chunk)
    return target


def _feature_name(cells: list[str]) -> str:
    """The symbol beside an id, or the place of a peak."""
    if len(cells) > 2 and cells[2].isdigit():
        return "{}:{}-{}".format(*cells)
    return cells[1] if len(cells) > 1 and cells[1] else cells[0]


def _feature_type(cells: list[str]) -> str:
    return cells[2] if len(cells) > 2 and not cells[2].isdigit() else ""
