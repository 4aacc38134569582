"""Cell Ranger's .h5: a matrix of features x barcodes in compressed columns.

From version 3 it is the group `matrix`. Before, there was a group for each genome.
"""

from scipy import sparse

from cospike.errors import InputError
from cospike.reading.formats import _feature_types, _hdf5
from cospike.reading.sheet import Sheet, check_size, listed
from cospike.reading.source import Source

PARTS = ("data", "indices", "indptr")


def recognises(source: Source) -> bool:
    return source.suffix in (".h5", ".hdf5")


def read(source: Source) -> list[Sheet]:
    with _hdf5.open_file(source, needs="h5py") as file:
        groups = [name for name in file if all(f"{name}/{part}" in file for part in (*PARTS, "barcodes"))]
        if len(groups) != 1:
            fault = "is not a feature-barcode matrix of Cell Ranger with one genome"
            raise InputError(f"{source} {fault}: it holds {listed(list(file)) or 'nothing'}")
        group = file[groups[0]]
        check_size(str(source), 2 * group["data"].size)
        values = sparse.csc_array(tuple(group[part][:] for part in PARTS), shape=tuple(map(int, group["shape"])))
        values.check_format(full_check=True)
        barcodes = _hdf5.strings(group["barcodes"][:])
        if "features" in group:
            features = _hdf5.strings(group["features/name"][:])
            types = _hdf5.strings(group["features/feature_type"][:])
        else:
            features = _hdf5.strings(group["gene_names"][:])
            types = [""] * len(features)
        if (len(features), len(barcodes)) != values.shape:
            raise ValueError(f"it names {len(features)} features and {len(barcodes)} barcodes, not {values.shape}")
    return _feature_types.sheet_for_each(source, values.tocsr(), features, types, barcodes)
