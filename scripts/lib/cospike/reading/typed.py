"""Parquet and Feather, which know their types and their header, so that nothing of those is guessed."""

import importlib.util
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd

from cospike.errors import InputError
from cospike.reading.cells import Rows
from cospike.reading.names import joined
from cospike.reading.numbers import as_cell
from cospike.reading.sheet import check_size
from cospike.reading.unpacking import first_bytes

SIGNATURES = {b"PAR1": "parquet", b"ARRO": "feather", b"FEA1": "feather"}
CELLS_AT_ONCE = 10**6
COPIES = 3
"""Of its values, while a table is read."""


def typed_format(path: Path) -> str | None:
    """A folder of Parquet files is one table."""
    if path.is_dir():
        return "parquet" if any(path.rglob("*.parquet")) else None
    head = first_bytes(path)
    return SIGNATURES.get(head[:4]) if b"\0" in head else None


def stated_cells(path: Path) -> int:
    """The rows times the columns, without reading them."""
    from pyarrow import dataset

    table = dataset.dataset(path, format=typed_format(path), partitioning="hive")
    return table.count_rows() * len(table.schema)


def read_frame(path: Path, source: str) -> pd.DataFrame:
    """The table with text as its titles. An index that pandas stored comes first, as it does in a CSV file."""
    if not importlib.util.find_spec("pyarrow"):
        raise InputError(f"{source}: this format needs the `parquet` extra: pip install pyarrow")
    import pyarrow

    try:
        check_size(source, stated_cells(path), COPIES)
        frame = pd.read_parquet(path) if typed_format(path) == "parquet" else pd.read_feather(path)
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{source} is not a readable Parquet or Feather file: {error}") from None
    frame.columns = [joined(map(as_cell, title)) if isinstance(title, tuple) else as_cell(title) for title in frame]
    if frame.index.names == [None] and frame.index.equals(pd.RangeIndex(len(frame))):
        return frame
    index = frame.index.to_frame(index=False).set_axis(list(map(as_cell, frame.index.names)), axis=1)
    return pd.concat([index, frame.reset_index(drop=True)], axis=1)


def number_columns(frame: pd.DataFrame) -> list[int]:
    """Truth values count as 1 and 0 if most columns hold them, as they do in text."""
    kinds = [dtype.kind if dtype != "object" else _kind_of_objects(frame, i) for i, dtype in enumerate(frame.dtypes)]
    are_numbers = "fiub" if 2 * kinds.count("b") >= len(kinds) else "fiu"
    return [i for i, kind in enumerate(kinds) if kind in are_numbers]


def _kind_of_objects(frame: pd.DataFrame, i: int) -> str:
    first = next(iter(frame.iloc[:, i].dropna()), Decimal())
    return {Decimal: "f", bool: "b"}.get(type(first), "O")


def cells_of(column: pd.Series) -> list[str]:
    return _cells(column.astype(object).to_numpy())


def frame_rows(frame: pd.DataFrame) -> Rows:
    """The titles, and then the rows, for the formats that declare their layout and for labels."""
    yield 1, list(frame.columns)
    step = 1 + CELLS_AT_ONCE // max(frame.shape[1], 1)
    for start in range(0, len(frame), step):
        for line, row in enumerate(frame.iloc[start : start + step].to_numpy(object), start + 2):
            yield line, _cells(row)


def _cells(values: np.ndarray) -> list[str]:
    return list(map(as_cell, np.where(pd.isna(values), "", values)))
