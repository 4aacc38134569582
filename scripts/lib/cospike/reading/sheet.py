"""A table as it was found in a file, before it is known which axis holds the samples."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

from cospike.errors import InputError
from cospike.memory import installed_gb
from cospike.reading import numbers

Note = Callable[[str], None]
"""Hears of every guess."""
ROWS, COLUMNS = 0, 1


@dataclass(frozen=True)
class Options:
    """What settles a guess. Each is an option of `cospike fit`."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    samples_in: str | None = None
    id_column: list[str] = field(default_factory=list)
    ignore: list[str] = field(default_factory=list)
    layer: str | None = None
    missing: list[str] = field(default_factory=list)
    keep: list[str] = field(default_factory=list)
    absent_rows: str | None = None
    quantity: list[str] = field(default_factory=list)
    fitted_features: frozenset[str] = frozenset()  # no option: for new samples, the names that the fit knows

    def for_new_files(self, samples: Collection[str]) -> dict[str, Any]:
        """Those that a model keeps. They name none of its samples, and it has the numbers of `missing` by view."""
        keep = [name for name in self.keep if name not in samples]
        as_given = {name: getattr(self, name) for name in ("layer", "absent_rows", "quantity")}
        return {"missing": self.missing_words, "keep": keep, **as_given}

    @property
    def missing_words(self) -> list[str]:
        return [mark.strip() for mark in self.missing if numbers.is_word(mark)]

    @property
    def missing_numbers(self) -> list[float] | None:
        """None if the options say nothing of numbers. `none` says that no number is a code."""
        parsed = (numbers.parse_number(mark, "," if "," in mark else ".") for mark in self.missing)
        found = [number for number in parsed if number is not None and not math.isnan(number)]
        return found if found or "none" in map(str.lower, self.missing) else None


@dataclass(frozen=True, eq=False)
class Names:
    """One way to name the entries along an axis."""

    labels: list[str]
    title: str = ""  # of the column that holds them, or the first cell of the row
    place: str = ""  # of that column or row in the file
    kind: Literal["text", "id", "integers", "decimals", "numbering", "part"] = "text"
    column: int | None = None  # where they stand among the values, if they are numbers
    parts: tuple["Names", ...] = ()  # if they span several columns

    @property
    def may_be_values(self) -> bool:
        """Whether they are just numbers, as wavelengths and years are, but also measurements."""
        return self.kind in ("integers", "decimals", "part")


class Stray(NamedTuple):
    """A cell among the values that is no finite number."""

    row: int
    column: int
    text: str


@dataclass
class Sheet:
    name: str  # of the view
    source: str
    values: Any  # dense, or a sparse matrix
    names: tuple[list[Names], list[Names]]  # along the rows and the columns, the likeliest first
    places: tuple[list[str], list[str]] | None = None  # of each row and column in the file
    strays: list[Stray] = field(default_factory=list)
    samples_axis: int | None = None  # if the format has a rule for it
    is_laid_out: bool = False  # by a person, and so may carry annotation
    enclosed: list[int] = field(default_factory=list)  # columns between an edge and a column of text
    kind: str | None = None  # of view, if the format declares it
    has_stated_name: bool = False  # from the user, as in NAME=FILE
    unlisted: float = math.nan  # the value of a feature that the file does not list
    gaps: tuple[int, ...] = ()  # the rows that follow an empty line

    @property
    def file(self) -> str:
        return Path(self.source).name

    def place(self, axis: int, index: int) -> str:
        return self.places[axis][index] if self.places else f"{('row', 'column')[axis]} {index + 1}"


def refusal_of(sheet: Sheet, stray: Stray) -> InputError:
    is_infinite = numbers.is_number(stray.text) and "inf" in stray.text.lower()
    fault = "is infinite" if is_infinite else "is text, not a number"
    where = f"{sheet.source}, {sheet.place(ROWS, stray.row)}, {sheet.place(COLUMNS, stray.column)}"
    return InputError(f"{where}: {stray.text!r:.60} {fault}. Correct it, or see --ignore and --missing")


def check_size(source: str, cells: float, copies: int = 1) -> None:
    check_memory(f"{source} has {cells:,.0f} values, so it", 8 * copies * cells)


def check_memory(subject: str, need_bytes: float) -> None:
    if need_bytes / 1e9 > installed_gb():
        raise InputError(f"{subject} needs {need_bytes / 1e9:,.1f} GB of memory, and there are {installed_gb():.1f}")


def listed(names: list[str], most: int = 6) -> str:
    shown = [f"{name!r:.40}" for name in names[:most]]
    return ", ".join(shown) + (f" and {len(names) - most} more" if len(names) > most else "")
