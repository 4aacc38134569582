"""Opening an HDF5 file."""

import importlib.util
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from cospike.errors import InputError
from cospike.reading.header import tidy
from cospike.reading.source import Source


@contextmanager
def open_file(source: Source, needs: str) -> Iterator[Any]:
    """The open file. What goes wrong within the block is told as a fault of the file."""
    if not importlib.util.find_spec(needs):
        raise InputError(f"{source}: this format needs the `anndata` extra: pip install anndata")
    import h5py

    try:
        with h5py.File(source.path) as file, warnings.catch_warnings(action="ignore"):  # of old layouts
            yield file
    except (InputError, MemoryError):
        raise
    except Exception as error:  # anndata's own errors are not public
        raise InputError(f"{source} is not a readable {source.suffix} file: {error}") from None


def strings(values: Iterable[Any]) -> list[str]:
    return [tidy(value.decode(errors="replace") if isinstance(value, bytes) else str(value)) for value in values]
