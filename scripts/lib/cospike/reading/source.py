"""One of the user's files, unpacked, as rows of cells or as a typed table."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

import pandas as pd

from cospike.errors import InputError
from cospike.locations import Location
from cospike.reading import typed
from cospike.reading.cells import Row, Rows, encoding_of, text_rows
from cospike.reading.header import tidy
from cospike.reading.sheet import Note, Options
from cospike.reading.unpacking import WORKBOOKS, first_bytes, plain_name, unpacked
from cospike.reading.workbook import workbook_rows

HEAD_ROWS = 12
BINARY = (*WORKBOOKS, ".npy", ".h5ad", ".h5mu", ".h5", ".hdf5")


@dataclass(frozen=True)
class Source:
    given: Path
    path: Path  # unpacked
    scratch: Path
    options: Options
    tell: Note
    view: str | None = None  # if the user named it
    sheet: str | None = None  # of a workbook, if the user chose one

    def __str__(self) -> str:
        return str(Location(self.given, sheet=self.sheet))

    @property
    def name(self) -> str:
        """The name of the view that the file holds."""
        if stated := self.view or self.sheet:
            return stated
        is_folder = self.given.is_dir() and self.given.suffix != ".parquet"
        return self.given.resolve().name if is_folder else plain_name(self.given).stem

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    @cached_property
    def encoding(self) -> str | None:
        """None if the file is no text."""
        is_binary = self.suffix in BINARY or first_bytes(self.path).startswith(b"\x89HDF")
        if is_binary or self.path.is_dir() or self.frame is not None:
            return None
        return encoding_of(self.path, str(self), self.options.encoding, self.note)

    @cached_property
    def frame(self) -> pd.DataFrame | None:
        """The table, if its format knows its types."""
        return typed.read_frame(self.path, str(self)) if typed.typed_format(self.path) else None

    @property
    def has_rows(self) -> bool:
        return self.encoding is not None or self.suffix in WORKBOOKS or self.frame is not None

    def note(self, text: str) -> None:
        self.tell(f"{Location(Path(self.given.name), sheet=self.sheet)}: {text}.")

    def rows(self) -> Rows:
        """The rows that are not empty. A word that `--missing` names is blanked."""
        words = set(self.options.missing_words)
        for line, cells in self._all_rows(self.note):
            yield line, ["" if cell.strip() in words else cell for cell in cells] if words else cells

    @cached_property
    def head(self) -> list[Row]:
        """The first rows, tidied, by which a format is recognised. There are none in a binary file."""
        rows = islice(self._all_rows(lambda _: None), HEAD_ROWS) if self.has_rows else ()
        return [(line, list(map(tidy, cells))) for line, cells in rows]

    def _all_rows(self, note: Note) -> Rows:
        if self.encoding:
            rows = text_rows(self.path, str(self), self.encoding, self.options.separator, note)
        elif self.suffix in WORKBOOKS:
            rows = iter(self._workbook)
        elif self.frame is not None:
            rows = typed.frame_rows(self.frame)
        else:
            raise InputError(f"{self} is not text, nor a binary format that cospike reads")
        return ((line, cells) for line, cells in rows if any(cell.strip() for cell in cells))

    @cached_property
    def _workbook(self) -> list[Row]:
        return workbook_rows(self.path, str(self), self.note, self.sheet)


@contextmanager
def opened(files: Sequence[Path | str], options: Options, note: Note) -> Iterator[list[Source]]:
    """The files, which stay readable within the block. `note` hears of every guess that is made about them."""
    locations = list(map(Location.parse, files))
    for location in locations:
        if not location.path.exists():
            raise InputError(f"{location.path}: no such file")
    with tempfile.TemporaryDirectory(prefix="cospike-") as folder:
        scratch = Path(folder)
        yield [
            Source(given, unpacked(given, scratch), scratch, options, note, view, sheet)
            for given, view, sheet in locations
        ]
