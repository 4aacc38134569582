"""Writing result tables. Uses no pandas, whose import would cost a short job more than its work."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from cospike.files import write_text

Row = dict[str, Any]


def write(path: str | Path, rows: Sequence[Row], columns: Sequence[str] = ()) -> None:
    """Numbers get 10 digits, except the swept `value`, which identifies a point and is exact. NaN is left empty."""
    text = io.StringIO()
    writer = csv.DictWriter(text, columns or list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: cell if key == "value" else _format(cell) for key, cell in row.items()} for row in rows)
    write_text(path, text.getvalue())


def concatenate(path: str | Path, parts: Iterable[str | Path]) -> None:
    headers, bodies = zip(*(Path(part).read_text(encoding="utf-8").split("\n", 1) for part in parts))
    write_text(path, f"{headers[0]}\n{''.join(bodies)}")


def markdown(rows: Sequence[Row]) -> str:
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "".join(f"| {' | '.join(str(cell).replace('|', '&#124;') for cell in line)} |\n" for line in lines)


def _format(cell: Any) -> Any:
    if isinstance(cell, float):
        return f"{cell + 0.0:.10g}" if cell == cell else ""
    return cell
