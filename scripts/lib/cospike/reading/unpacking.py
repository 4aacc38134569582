"""Compressed files and archives, known by their content. They are unpacked into a scratch folder."""

import bz2
import gzip
import lzma
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path, PurePosixPath
from typing import IO, Any

from cospike.errors import InputError
from cospike.reading.sheet import listed

MAX_BYTES = 4 * 10**9
"""Of a text file, and of all that one file unpacks to."""
STREAMS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
PACKED = (".gz", ".gzip", ".bz2", ".xz", ".zip", ".tgz", ".tar")
WORKBOOKS = (".xlsx", ".xlsm")
MOST_LAYERS = 3


def plain_name(path: Path) -> Path:
    """Without the suffixes of compression."""
    while path.suffix.lower() in PACKED:
        path = path.with_suffix("")
    return path


def unpacked(path: Path, scratch: Path, source: str | None = None, layers: int = MOST_LAYERS) -> Path:
    """The file itself, the one file in it, or a folder if it holds a Matrix Market file and its names."""
    source = source or str(path)
    if path.is_dir() or path.suffix.lower() in WORKBOOKS:
        return path
    with path.open("rb") as file:
        head = file.read(512)
    opener = next((opener for magic, opener in STREAMS.items() if head.startswith(magic)), None)
    is_zip, is_tar = head.startswith(b"PK\x03\x04"), head[257:262] == b"ustar"
    if not (opener or is_zip or is_tar):
        return path
    if not layers:
        raise InputError(f"{source} is packed more than {MOST_LAYERS} times over; unpack it first")
    folder = Path(tempfile.mkdtemp(dir=scratch))
    try:
        if opener:
            _check(source, _stated_size(path) if opener is gzip.open else 0)
            with opener(path) as stream:
                _copy(stream, folder / plain_name(path).name, source)
        elif is_zip:
            _extract_zip(path, folder, source)
        else:
            _extract_tar(path, folder, source)
    except (EOFError, RuntimeError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError) as error:
        raise InputError(f"{source} cannot be unpacked: {error}") from None
    files = sorted(folder.iterdir())
    if len(files) > 1 and any(plain_name(file).suffix.lower() == ".mtx" for file in files):
        return folder
    if len(files) != 1:
        contents = listed([file.name for file in files]) or "nothing"
        raise InputError(f"{source} must hold one table, but holds {contents}; unpack it, and name the files to fit")
    return unpacked(files[0], scratch, source, layers - 1)


def _extract_zip(path: Path, folder: Path, source: str) -> None:
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" in archive.namelist():  # a workbook under another name
            with path.open("rb") as stream:
                return _copy(stream, folder / f"{path.stem}.xlsx", source)
        members = [member for member in archive.infolist() if not member.is_dir() and _is_data(member.filename)]
        _check(source, sum(member.file_size for member in members))
        for member, name in zip(members, _file_names((member.filename for member in members), source)):
            with archive.open(member) as stream:
                _copy(stream, folder / name, source)
    return None


def _extract_tar(path: Path, folder: Path, source: str) -> None:
    with tarfile.open(path) as archive:
        members = [member for member in archive if member.isfile() and _is_data(member.name)]
        _check(source, sum(member.size for member in members))
        for member, name in zip(members, _file_names((member.name for member in members), source)):
            if stream := archive.extractfile(member):
                _copy(stream, folder / name, source)


def _is_data(member: str) -> bool:
    name = PurePosixPath(member).name.lower()
    return "__MACOSX" not in member and not name.startswith((".", "readme", "license", "licence"))


def _file_names(members: Iterable[str], source: str) -> list[str]:
    """Without their folders, so that nothing is written outside the scratch folder."""
    names = [PurePosixPath(member.replace("\\", "/")).name for member in members]
    if len(set(names)) < len(names):
        raise InputError(f"{source} holds several files of the same name; unpack it, and name the files to fit")
    return names


def _stated_size(path: Path) -> int:
    """A gzip file ends with its unpacked size, modulo 2^32. No file unpacks to 1100 times its size."""
    with path.open("rb") as file:
        file.seek(-4, 2)
        size = int.from_bytes(file.read(), "little")
    return size if size < 1100 * path.stat().st_size else 0


def _copy(stream: IO[bytes], target: Path, source: str) -> None:
    with target.open("wb") as file:
        while chunk := stream.read(2**22):
            file.write(chunk)
            _check(source, file.tell())


def _check(source: str, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{source}: a file may unpack to {MAX_BYTES / 1e9:g} GB at most; save it as .npy or .h5ad")
