"""Which encoding each text file has."""

import codecs
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from cospike.errors import InputError

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
LEGACY = ("cp1252", "cp1251", "koi8-r", "cp866", "gb18030", "big5hkscs", "cp932", "euc_jis_2004", "cp949")
SAMPLE_BYTES = 2**25
MOST_NAMES = 2000
LENIENT = "cospike.cp1252"


class Encoding(NamedTuple):
    name: str
    errors: str = "strict"
    guess: str = ""  # what to tell the user


def _as_cp1252(error: Any) -> tuple[str, int]:
    """Byte by byte, so that one stray byte does not garble an otherwise good file."""
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(LENIENT, _as_cp1252)


def find_encodings(paths: Sequence[Path], sources: Sequence[str], stated: str | None) -> list[Encoding]:
    """A `stated` encoding is for the files that are not plainly Unicode. Else the other files' names decide."""
    unicode = [_unicode(path, source) for path, source in zip(paths, sources)]
    if stated:
        is_wide = re.match(r"utf.?(16|32)", stated, re.I)  # such files may lack a mark, and then look like others
        return [Encoding(stated if is_wide or not name else name) for name in unicode]
    if all(unicode):
        return [Encoding(name or "") for name in unicode]
    samples = [_sample(path) for path in paths]
    readings = [
        {each: _names(sample, each) for each in ([name] if name else LEGACY)} for sample, name in zip(samples, unicode)
    ]
    encodings = []
    for z, name in enumerate(unicode):
        others = [reading for y, reading in enumerate(readings) if y != z]
        encodings.append(Encoding(name) if name else _legacy(samples[z], readings[z], others))
    return encodings


def _unicode(path: Path, source: str) -> str | None:
    with path.open("rb") as file:
        head = file.read(4096)
        for mark, encoding in MARKS.items():
            if head.startswith(mark):
                return encoding
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) > 0.3 * len(head) and min(even, odd) < 0.05 * len(head):
            return "utf-16-be" if even > odd else "utf-16-le"
        if even or odd:
            raise InputError(f"{source} is not text. cospike reads text tables, xlsx, npy, mtx, h5ad and h5mu")
        file.seek(0)
        try:
            for _ in codecs.iterdecode(iter(lambda: file.read(2**20), b""), "utf-8"):
                pass
        except UnicodeDecodeError:
            return None
    return "utf-8"


def _sample(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(SAMPLE_BYTES)


def _cells(sample: bytes) -> list[bytes]:
    """Those beyond ASCII. No legacy encoding uses these separators within a character."""
    lines = (line for line in sample.splitlines() if not line.isascii())
    cells = (cell for line in lines for cell in re.split(rb'[,;\t"]', line) if not cell.isascii())
    return list(dict.fromkeys(cell for cell, _ in zip(cells, range(MOST_NAMES))))


def _names(sample: bytes, encoding: str) -> set[str]:
    """The words beyond ASCII that this reading gives."""
    text = " ".join(cell.decode(encoding, "replace") for cell in _cells(sample))
    text = sample.decode(encoding, "replace") if encoding.startswith(("utf-16", "utf-32")) else text
    return {word for word in re.findall(r"[\w\ufffd]+", text) if not word.isascii() and "\ufffd" not in word}


def _legacy(sample: bytes, readings: dict[str, set[str]], others: Sequence[dict[str, set[str]]]) -> Encoding:
    def support(encoding: str) -> int:
        """Files in the same encoding agree under any reading of it, and so say nothing."""
        telling = (other for other in others if not readings[encoding] & other.get(encoding, set()))
        return max((len(readings[encoding] & names) for other in telling for names in other.values()), default=0)

    advice = "if names look wrong, give --encoding"
    best = max(LEGACY, key=support)
    if best != "cp1252" and support(best):
        return Encoding(best, "replace", f"was read as {best}, in which its names are those of another file")
    cells = _cells(sample)
    if support(best) or _looks_western(cells):
        return Encoding("utf-8", LENIENT, f"what is not UTF-8 in it was read as Windows-1252; {advice}")
    import chardet  # slow to import

    detected = chardet.detect(b" ".join(cells), include_encodings=LEGACY, compat_names=False)["encoding"] or "cp1252"
    return Encoding(detected, "replace", f"was read as {detected}, which a detector finds likeliest; {advice}")


def _looks_western(cells: Sequence[bytes]) -> bool:
    """Accents and signs stand alone among ASCII, where the letters of other scripts come in runs."""
    text = " ".join(cell.decode("utf-8", "surrogateescape") for cell in cells)
    runs = re.findall("[\udc80-\udcff]+", text)
    has_lead_bytes = re.search("[\udc81-\udc84\udc87-\udc89\udc8b\udc8d\udc8f\udc90\udc9d]", text)  # of Shift JIS
    alone = sum(len(run) == 1 for run in runs)
    is_among_letters = len(re.findall("[A-Za-z]", text)) >= len("".join(runs))
    return not has_lead_bytes and max(map(len, runs), default=0) < 4 and (alone == len(runs) or is_among_letters)
