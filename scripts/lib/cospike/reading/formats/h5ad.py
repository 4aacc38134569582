"""AnnData's .h5ad: samples in rows."""

from cospike.reading.formats import _hdf5, h5mu
from cospike.reading.sheet import Sheet
from cospike.reading.source import Source


def recognises(source: Source) -> bool:
    return source.suffix == ".h5ad"


def read(source: Source) -> list[Sheet]:
    with _hdf5.open_file(source, needs="anndata") as file:
        if "mod" in file:  # a MuData under the wrong suffix
            return h5mu.read(source)
        _hdf5.check_layer(source, [file])
        return [_hdf5.annotated_sheet(source, file)]
