"""MuData's .h5mu: an AnnData for each modality, and each of those is a view."""

from cospike.errors import InputError
from cospike.reading.formats import _hdf5
from cospike.reading.sheet import Sheet
from cospike.reading.source import Source


def recognises(source: Source) -> bool:
    return source.suffix == ".h5mu"


def read(source: Source) -> list[Sheet]:
    with _hdf5.open_file(source, needs="anndata") as file:
        if "mod" not in file:  # an AnnData under the wrong suffix
            return [_hdf5.annotated_sheet(source, file)]
        if file.attrs.get("axis", 0) == 1:
            fault = "has axis=1: its modalities are different samples with the same features"
            raise InputError(f"{source} {fault}, and cospike needs views of the same samples")
        order = _hdf5.strings(file["mod"].attrs.get("mod-order", list(file["mod"])))
        modalities = {name: file["mod"][name] for name in order}
        _hdf5.check_layer(source, list(modalities.values()))
        sheets = []
        for name, group in modalities.items():
            if _hdf5.has_x(group) or _hdf5.layers(group):
                sheets.append(_hdf5.annotated_sheet(source, group, name))
            else:
                source.note(f"the modality {name!r} has no matrix X, and was left out")
        return sheets
