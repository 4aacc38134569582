"""Parquet and Feather files as rows of cells, so that they are read by the same rules as any other table."""

import importlib.util
from pathlib import Path
from typing import Any

from cospike.errors import InputError
from cospike.reading.cells import Rows
from cospike.reading.numbers import as_cell
from cospike.reading.sheet import check_size

PARQUET, FEATHER = (b"PAR1",), (b"ARROW1", b"FEA1")
"""What such files start with."""
CELLS_AT_ONCE = 10**6


def is_columnar(path: Path) -> bool:
    return path.is_file() and _starts_with(path, PARQUET + FEATHER) and b"\0" in _first_bytes(path)


def columnar_rows(path: Path, source: str) -> Rows:
    """The titles, and then the rows. An index that pandas stored comes first, as it does in a CSV file."""
    if not importlib.util.find_spec("pyarrow"):
        raise InputError(f"{source}: this format needs the `parquet` extra: pip install pyarrow")
    import pyarrow
    from pyarrow import feather, parquet

    try:
        if _starts_with(path, PARQUET):
            sizes = parquet.read_metadata(path)
            check_size(source, sizes.num_rows * sizes.num_columns)
            table = parquet.ParquetFile(path).read()
        else:
            table = feather.read_table(path)
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{source} is not a readable Parquet or Feather file: {error}") from None
    table = _with_index_first(table)
    yield 1, ["" if title.startswith("__index_level_") else title for title in table.column_names]
    line = 1
    for batch in table.to_batches(1 + CELLS_AT_ONCE // max(table.num_columns, 1)):
        for values in zip(*(column.to_pylist() for column in batch.columns)):
            line += 1
            yield line, list(map(as_cell, values))


def _with_index_first(table: Any) -> Any:
    """pandas keeps an index in the last columns, or only describes it if it is a range of numbers."""
    for index in reversed((table.schema.pandas_metadata or {}).get("index_columns", [])):
        if isinstance(index, dict):
            names = range(index["start"], index["stop"], index["step"])
            if len(names) == table.num_rows and (index["name"] or names != range(len(names))):
                table = table.add_column(0, str(index["name"] or ""), [list(names)])
        elif index in table.column_names:
            table = table.drop_columns(index).add_column(0, index, table[index])
    return table


def _starts_with(path: Path, signatures: tuple[bytes, ...]) -> bool:
    return _first_bytes(path).startswith(signatures)


def _first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4096)
