"""Which encoding each text file has."""

import codecs
import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
COMMON = {
    "cp1251": rb"(?![\xda\xfa])[\xc0-\xff\xb8]",
    "koi8-r": rb"(?![\xdf\xff])[\xc0-\xff\xa3]",
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "big5hkscs": rb"[\xa1\xa4-\xc6].",
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "euc_jis_2004": rb"[\xa1\xa4\xa5\xb0-\xcf].",
}
"""The bytes of each encoding's everyday letters: the standards list frequent characters apart from rare ones.

In Cyrillic, only the hard sign is rare.
"""
LEGACY = ("cp1252", *COMMON)
SAMPLE_BYTES = 2**25
MOST_NAMES = 2000
DETECTED_BYTES = 100
"""On much less text than this, the detector does not look at the language."""
LENIENT = "cospike.cp1252"


class Encoding(NamedTuple):
    name: str
    errors: str = "strict"
    guess: str = ""  # what to tell the user


def _as_cp1252(error: Any) -> tuple[str, int]:
    """Byte by byte, so that one stray byte does not garble an otherwise good file."""
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(LENIENT, _as_cp1252)


def find_encodings(paths: Sequence[Path], stated: str | None) -> list[Encoding]:
    """A `stated` encoding is for the files that are not plainly Unicode. Else the other files' names decide."""
    unicode = list(map(_unicode, paths))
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


def is_text(path: Path) -> bool:
    """Text has no zero bytes, unless it is UTF-16 or UTF-32."""
    head = _head(path)
    return 0 not in head or _evident(head) is not None


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4096)


def _evident(head: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of UTF-16."""
    for mark, encoding in MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.3 * len(head) and min(even, odd) < 0.05 * len(head):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _unicode(path: Path) -> str | None:
    if evident := _evident(_head(path)):
        return evident
    with path.open("rb") as file:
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
    cells = _cells(sample)
    foreign = [cell for cell in cells if cell.decode(errors="ignore").encode() != cell]  # not valid as UTF-8
    is_mostly_utf8 = 2 * len(foreign) < len(cells)
    best = max(LEGACY, key=support)
    if best != "cp1252" and support(best):
        return Encoding(best, "replace", f"was read as {best}, in which its names are those of another file")
    if support(best) or is_mostly_utf8 or _looks_western(foreign):
        return Encoding("utf-8", LENIENT, f"what is not UTF-8 in it was read as Windows-1252; {advice}")
    detected = _detected(cells)
    return Encoding(detected, "replace", f"was read as {detected}, which a detector finds likeliest; {advice}")


def _detected(cells: Sequence[bytes]) -> str:
    """Names are too short for a detector alone. It chooses among the readings with the fewest rare characters."""
    from charset_normalizer import from_bytes  # slow to import

    words = b" ".join(dict.fromkeys(word for cell in cells for word in cell.split() if not word.isascii()))
    rare = {encoding: _rare_share(words.decode(encoding, "replace"), encoding) for encoding in COMMON}
    plausible = [encoding for encoding, share in rare.items() if share <= min(rare.values()) + 0.05]
    if len(plausible) == 1:
        return plausible[0]
    repeated = b" ".join([words] * (1 + DETECTED_BYTES // len(words)))
    found = from_bytes(repeated, cp_isolation=plausible, threshold=1).best()
    return found.encoding if found else plausible[0]


def _rare_share(text: str, encoding: str) -> float:
    """Of the characters beyond ASCII. Within a word, a capital after a small letter is rare too."""
    characters = [character for character in text if not character.isascii()]
    common = sum(bool(re.match(COMMON[encoding], character.encode(encoding, "replace"))) for character in characters)
    odd_capitals = sum(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(text))
    return 1 - (common - odd_capitals) / max(len(characters), 1)


def _looks_western(cells: Sequence[bytes]) -> bool:
    """Accents and signs stand alone among ASCII, where the letters of other scripts come in runs."""
    text = b" ".join(cells)
    runs = re.findall(rb"[\x80-\xff]+", text)
    has_lead_bytes = re.search(rb"[\x81-\x84\x87-\x89\x8b\x8d\x8f\x90\x9d]", text)  # of Shift JIS
    if has_lead_bytes or max(map(len, runs), default=0) >= 4:
        return False
    return all(len(run) == 1 for run in runs) or len(re.findall(rb"[A-Za-z]", text)) >= sum(map(len, runs))
