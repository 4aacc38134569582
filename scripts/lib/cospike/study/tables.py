"""Writing result tables. Uses no pandas, whose import would cost a short job more than its work."""

import csv
import io
from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from cospike.files import write_text

Row = dict[str, Any]
SIMULATION = (
    "value",
    "replicate",
    "estimator",
    "view",
    "cs2_w",
    "cs2_v",
    "iterations",
    "converged",
    "q_w",
    "eigenvalue",
)
"""The columns that every simulation has."""


def write(path: str | Path, rows: Sequence[Row], columns: Sequence[str] = ()) -> None:
    """Numbers get 10 digits, except the swept `value`, which identifies a point and is exact. NaN is left empty."""
    text = io.StringIO()
    writer = csv.DictWriter(text, columns or list(dict.fromkeys(chain.from_iterable(rows))), lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: cell if key == "value" else _format(cell) for key, cell in row.items()} for row in rows)
    write_text(path, text.getvalue())


def concatenate(
    path: str | Path, parts: Sequence[Path], leads: Sequence[Row] = (), columns: Sequence[str] = ()
) -> None:
    """With all the columns that any part has, or else these. Each part's rows start with its entry of `leads`."""
    rows: list[Row] = []
    found: list[str] = []
    for part, given in zip(parts, leads or [{}] * len(parts)):
        lead = {key: str(cell) for key, cell in given.items()}
        with part.open(encoding="utf-8", newline="") as file:
            reader = csv.DictReader(file)
            rows += [row | lead for row in reader]
            found += [*lead, *(reader.fieldnames or ())]
    write(path, rows, list(dict.fromkeys(found)) or columns)


def markdown(rows: Sequence[Row]) -> str:
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "".join(f"| {' | '.join(str(cell).replace('|', '&#124;') for cell in line)} |\n" for line in lines)


def _format(cell: Any) -> Any:
    if isinstance(cell, float):
        return f"{cell + 0.0:.10g}" if cell == cell else ""
    return cell
