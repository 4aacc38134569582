"""How a user points at a table: `FILE`, `NAME=FILE`, `BOOK.xlsx:SHEET`, or `NAME=BOOK.xlsx:SHEET`."""

import re
from pathlib import Path
from typing import NamedTuple, Self

WITH_SHEET = re.compile(r"(.+\.xls[xm]):([^:]+)", re.I)
WITH_NAME = re.compile(r"([^=/]+)=(.+)")


class Location(NamedTuple):
    path: Path
    view: str | None = None  # the name that the user gave it
    sheet: str | None = None

    @classmethod
    def parse(cls, text: str | Path) -> Self:
        """A path that exists is always taken as it is, even if it holds `=` or `:`."""
        readings: list[tuple[str, str | None]] = [(str(text), None)]
        if named := WITH_NAME.fullmatch(str(text)):
            readings.append((named[2], named[1]))
        candidates = []
        for rest, view in readings:
            candidates.append(cls(Path(rest).expanduser() if view else Path(rest), view))
            if with_sheet := WITH_SHEET.fullmatch(rest):
                candidates.append(cls(Path(with_sheet[1]).expanduser(), view, with_sheet[2]))
        return next((one for one in candidates if one.path.exists()), candidates[-1])

    def __str__(self) -> str:
        view = f"{self.view}=" if self.view else ""
        sheet = f":{self.sheet}" if self.sheet else ""
        return f"{view}{self.path}{sheet}"
