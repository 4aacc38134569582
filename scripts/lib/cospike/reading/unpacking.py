"""Compressed files and archives, known by their content. They are unpacked into a scratch folder."""

import re
import shutil
import tarfile
import tempfile
import zipfile
from pathlib import Path

from xopen import xopen

from cospike.errors import InputError
from cospike.reading.sheet import listed

MAX_BYTES = 4 * 10**9
"""Of a text file, and of all that one file unpacks to."""
COMPRESSED = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ")
PACKED = (".gz", ".gzip", ".bz2", ".xz", ".zip", ".tgz", ".tar")
WORKBOOKS = (".xlsx", ".xlsm")
NO_DATA = re.compile(r"(\.|readme|licen[cs]e|checksum|md5sum|sha\d+sum).*|.*\.(md5|sha\d+|pdf)", re.I)
MOST_LAYERS = 3


def plain_name(path: Path) -> Path:
    """Without the suffixes of compression."""
    while path.suffix.lower() in PACKED:
        path = path.with_suffix("")
    return path


def first_bytes(path: Path) -> bytes:
    """A folder has none."""
    if path.is_dir():
        return b""
    with path.open("rb") as file:
        return file.read(4096)


def unpacked(path: Path, scratch: Path, source: str | None = None, layers: int = MOST_LAYERS) -> Path:
    """The file itself, the one table in it, or a folder if it holds a Matrix Market file and its names."""
    source, head = source or str(path), first_bytes(path)
    is_zip, is_tar = head.startswith(b"PK\x03\x04"), head[257:262] == b"ustar"
    if path.suffix.lower() in WORKBOOKS or not (head.startswith(COMPRESSED) or is_zip or is_tar):
        return path
    if not layers:
        raise InputError(f"{source} is packed more than {MOST_LAYERS} times over; unpack it first")
    folder = Path(tempfile.mkdtemp(dir=scratch))
    try:
        if is_zip:
            with zipfile.ZipFile(path) as archive:
                if "xl/workbook.xml" in archive.namelist():  # a workbook under another name
                    return shutil.copyfile(path, folder / f"{path.stem}.xlsx")
                _check(source, sum(member.file_size for member in archive.infolist()))
            shutil.unpack_archive(path, folder, "zip")
        elif is_tar:
            with tarfile.open(path) as tar:
                _check(source, sum(member.size for member in tar))
            shutil.unpack_archive(path, folder, "tar", filter="data")
        else:
            _decompress(path, folder / plain_name(path).name, source)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each of the libraries has errors of its own
        raise InputError(f"{source} cannot be unpacked: {error}") from None
    return unpacked(_content(folder, source), scratch, source, layers - 1)


def _decompress(path: Path, target: Path, source: str) -> None:
    with xopen(path, "rb", threads=0) as stream, target.open("wb") as file:
        while chunk := stream.read(2**22):
            file.write(chunk)
            _check(source, file.tell())


def _content(folder: Path, source: str) -> Path:
    files = [file for file in sorted(folder.rglob("*")) if file.is_file() and not NO_DATA.fullmatch(file.name)]
    matrices = [file for file in files if plain_name(file).suffix.lower() == ".mtx"]
    if len(files) == 1:
        return files[0]
    if len(matrices) == 1:
        return matrices[0].parent
    contents = listed([file.name for file in files]) or "nothing"
    raise InputError(f"{source} must hold one table, but holds {contents}; unpack it, and name the files to fit")


def _check(source: str, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{source}: a file may unpack to {MAX_BYTES / 1e9:g} GB at most; save it as .npy or .h5ad")
