"""One of the user's files, unpacked and with its encoding known."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

from cospike.errors import InputError
from cospike.reading.cells import Row, Rows, text_rows
from cospike.reading.encodings import Encoding, find_encodings, is_text
from cospike.reading.header import tidy
from cospike.reading.sheet import Note, Options
from cospike.reading.unpacking import WORKBOOKS, plain_name, unpacked
from cospike.reading.workbook import workbook_rows

HEAD_ROWS = 12
BINARY = (*WORKBOOKS, ".npy")
"""Files whose first bytes may pass for text."""


@dataclass(frozen=True)
class Source:
    given: Path
    path: Path  # unpacked
    encoding: Encoding | None  # if it is text
    scratch: Path
    options: Options
    tell: Note

    def __str__(self) -> str:
        return str(self.given)

    @property
    def name(self) -> str:
        """The name of the view that the file holds."""
        return self.given.resolve().name if self.given.is_dir() else plain_name(self.given).stem

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    @property
    def has_rows(self) -> bool:
        return self.encoding is not None or self.suffix in WORKBOOKS

    def note(self, text: str) -> None:
        self.tell(f"{self.given.name}: {text}.")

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
        else:
            raise InputError(f"{self} is not text, nor a binary format that cospike reads")
        return ((line, cells) for line, cells in rows if any(cell.strip() for cell in cells))

    @cached_property
    def _workbook(self) -> list[Row]:
        return workbook_rows(self.path, str(self), self.note)


@contextmanager
def opened(paths: Sequence[Path], options: Options, note: Note) -> Iterator[list[Source]]:
    """The files, which stay readable within the block. `note` hears of every guess that is made about them."""
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: no such file")
    with tempfile.TemporaryDirectory(prefix="cospike-") as folder:
        scratch = Path(folder)
        plain = [unpacked(path, scratch) for path in paths]
        texts = [path for path in plain if path.is_file() and path.suffix.lower() not in BINARY and is_text(path)]
        encodings = dict(zip(texts, find_encodings(texts, options.encoding)))
        yield [Source(given, path, encodings.get(path), scratch, options, note) for given, path in zip(paths, plain)]
