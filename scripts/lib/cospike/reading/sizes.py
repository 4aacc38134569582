"""How much memory a file's values will take, told without reading them."""

import importlib.util
import zipfile
from pathlib import Path

from xopen import xopen

from cospike.reading.typed import stated_cells, typed_format
from cospike.reading.unpacking import COMPRESSED, first_bytes

SAMPLED_BYTES = 2**24


def unpacked_bytes(path: Path) -> int:
    """8 for each cell of a binary table, and the size of a text. A compressed one is judged by its start."""
    head, size = first_bytes(path), path.stat().st_size
    try:
        if typed_format(path) and importlib.util.find_spec("pyarrow"):
            return 8 * stated_cells(path)
        if head.startswith(b"\x89HDF") and importlib.util.find_spec("h5py"):
            return 8 * _largest_cells(path)
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                return sum(member.file_size for member in archive.infolist())
        if head.startswith(COMPRESSED):
            with path.open("rb") as packed, xopen(packed, "rb", threads=0) as stream:
                return len(stream.read(SAMPLED_BYTES)) * size // packed.tell()
    except Exception:  # the fit will say what is wrong with the file
        pass
    return size


def _largest_cells(path: Path) -> int:
    """Summed over the modalities, of which one matrix each is read."""
    import h5py

    cells: dict[str, int] = {}

    def count(name: str, node: object) -> None:
        modality = name.split("/")[1] if name.startswith("mod/") else ""
        cells[modality] = max(cells.get(modality, 0), getattr(node, "size", 0) or 0)

    with h5py.File(path) as file:
        file.visititems(count)
    return sum(cells.values())
