"""BIOM, as biom-format.org describes it: observations x samples, in JSON (version 1) or HDF5 (version 2)."""

import json
from typing import Any

import numpy as np
from scipy import sparse

from cospike.errors import InputError
from cospike.reading import unpacking
from cospike.reading.formats import _hdf5
from cospike.reading.sheet import COLUMNS, Names, Sheet, check_size
from cospike.reading.source import Source

Parts = tuple[Any, list[str], list[str]]
"""The matrix, and the names of its observations and samples."""


def recognises(source: Source) -> bool:
    if source.encoding:
        with source.path.open(encoding=source.encoding, errors="replace") as file:
            start = file.read(4096).lstrip("\ufeff \t\r\n")
        return start.startswith("{") and (source.suffix in (".biom", ".json") or "biom" in start.lower())
    return source.suffix == ".biom"


def read(source: Source) -> list[Sheet]:
    values, observations, samples = _json_table(source) if source.encoding else _hdf5_table(source)
    are_counts = (values.data >= 0).all() and (values.data % 1 == 0).all()
    kind = "counts" if are_counts else "continuous"
    source.note(f"is a BIOM table, and was read as the kind {kind}")
    names = ([Names(observations)], [Names(samples)])
    return [Sheet(source.name, str(source), values, names, samples_axis=COLUMNS, kind=kind)]


def _json_table(source: Source) -> Parts:
    assert source.encoding
    if source.path.stat().st_size > unpacking.MAX_BYTES / 8:
        raise InputError(f"{source}: JSON may have {unpacking.MAX_BYTES / 8e9:g} GB at most; save it as HDF5")
    try:
        table = json.loads(source.path.read_text(source.encoding).lstrip("\ufeff"))
        observations, samples = (_hdf5.strings(entry["id"] for entry in table[axis]) for axis in ("rows", "columns"))
        shape = (len(observations), len(samples))
        if list(shape) != table["shape"]:
            raise ValueError(f"it names {shape[0]} rows and {shape[1]} columns, but states {table['shape']}")
        data = np.array(table["data"], float)
        if table["matrix_type"] == "dense":
            return sparse.csr_array(data.reshape(shape)), observations, samples
        rows, columns, values = data.reshape(len(data), 3).T
        return sparse.csr_array((values, (rows.astype(int), columns.astype(int))), shape), observations, samples
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{source} is not a readable BIOM table: {error}") from None


def _hdf5_table(source: Source) -> Parts:
    with _hdf5.open_file(source, needs="h5py") as file:
        observations, samples = (_hdf5.strings(file[f"{axis}/ids"][:]) for axis in ("observation", "sample"))
        matrix = file["observation/matrix"]
        check_size(str(source), 2 * matrix["data"].size)
        parts = tuple(matrix[part][:] for part in ("data", "indices", "indptr"))
        values = sparse.csr_array(parts, shape=(len(observations), len(samples)))
        values.check_format(full_check=True)
    return values, observations, samples
