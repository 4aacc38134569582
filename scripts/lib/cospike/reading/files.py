"""From the user's files to views whose rows are samples."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from cospike.analysis.alignment import Named
from cospike.errors import InputError
from cospike.reading import matrices
from cospike.reading.cells import Rows, text_rows, workbook_rows
from cospike.reading.encodings import Encoding, find_encodings
from cospike.reading.matching import match
from cospike.reading.orienting import orient
from cospike.reading.sheet import Note, Options, Sheet
from cospike.reading.table import read_table
from cospike.reading.unpacking import WORKBOOKS, plain_name, unpacked

MATRICES = (".npy", ".h5ad", ".h5mu", ".mtx")


class Opened(NamedTuple):
    given: Path
    plain: Path  # unpacked
    encoding: Encoding | None  # if it is text
    scratch: Path

    def rows(self, options: Options, note: Note) -> Rows:
        if self.encoding is None:
            return workbook_rows(self.plain, str(self.given), note)
        return text_rows(self.plain, str(self.given), self.encoding, options.separator, note)

    def remarking(self, note: Note) -> Note:
        return lambda text: note(f"{self.given.name}: {text}.")


@contextmanager
def opened(paths: Sequence[Path], options: Options) -> Iterator[list[Opened]]:
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: no such file")
    with tempfile.TemporaryDirectory(prefix="cospike-") as folder:
        plain = [unpacked(path, Path(folder)) for path in paths]
        text = [z for z, path in enumerate(plain) if path.is_file() and path.suffix.lower() not in MATRICES + WORKBOOKS]
        found = find_encodings([plain[z] for z in text], [str(paths[z]) for z in text], options.encoding)
        encodings = dict(zip(text, found))
        yield [Opened(path, plain[z], encodings.get(z), Path(folder)) for z, path in enumerate(paths)]


def read_views(files: Sequence[Opened], options: Options, note: Note) -> dict[str, Named]:
    """The views by name. `note` hears of every guess that was made."""
    sheets = [sheet for file in files for sheet in _sheets(file, options, file.remarking(note))]
    if options.layer and not any(file.plain.suffix.lower() in (".h5ad", ".h5mu") for file in files):
        raise InputError("--layer is for .h5ad and .h5mu files, and none was given")
    if len(sheets) < 2:
        raise InputError("cospike needs two or more views: give more files, or one with several types of feature")
    views = match(orient(sheets, options, note), options, note)
    names = [sheet.name for sheet in sheets]
    return {name if names.count(name) == 1 else f"{name}_{z + 1}": views[z] for z, name in enumerate(names)}


def _sheets(file: Opened, options: Options, note: Note) -> list[Sheet]:
    source, path = str(file.given), file.plain
    name = file.given.resolve().name if file.given.is_dir() else plain_name(file.given).stem
    if path.is_dir():
        packed = matrices.matrix_in(path, source)
        return matrices.read_matrix_market(name, source, unpacked(packed, file.scratch), packed, file.scratch, note)
    match path.suffix.lower():
        case ".mtx":
            return matrices.read_matrix_market(name, source, path, file.given, file.scratch, note)
        case ".npy":
            return [matrices.read_npy(name, source, path)]
        case ".h5ad" | ".h5mu":
            return matrices.read_annotated(name, source, path, options.layer, note)
    return [read_table(name, source, file.rows(options, note), options, note)]
