"""NumPy's .npy: one array without names."""

import numpy as np

from cospike.errors import InputError
from cospike.reading.sheet import Sheet, check_size
from cospike.reading.source import Source


def recognises(source: Source) -> bool:
    return source.suffix == ".npy"


def read(source: Source) -> list[Sheet]:
    try:
        values = np.load(source.path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError):
        raise InputError(f"{source} is not an .npy file of numbers") from None
    if not isinstance(values, np.ndarray) or values.ndim != 2 or values.dtype.kind not in "fiub":
        raise InputError(f"{source} must hold one table of real numbers, samples x features")
    check_size(str(source), values.size)
    native = values.astype(values.dtype.newbyteorder("="), copy=False)
    return [Sheet(source.name, str(source), native, ([], []))]
