"""What R, spreadsheets and pipelines do to samples' names, and how to undo it."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain

ALIGNMENT_FILE = re.compile(
    r"(.*[/\\])?(.+?)([._-]?(aligned|sorted|sortedByCoord|out|dedup|markdup))*\.(bam|sam|cram)", re.I
)
SPECTROMETER_RUN = re.compile(r"(?:\[\d+\] |.*[/\\])?(.+?)\.(?:raw|wiff|mzml|htrms)(?:\.[A-Z]+\.\w+)?", re.I)
"""As in `[1] S1.raw.PG.Quantity`."""
SIGN, DECIMAL = re.compile(r"[\W_]"), re.compile(r"[-.]?\d+[.,]\d+")
ADDED_X, BARCODE = re.compile(r"X[\d_.]"), re.compile(r"^([ACGT]{12,})[-.]1$")
WHOLE = re.compile(r"(-?)0*(\d+)(?:\.0+)?")
PLACEHOLDERS, SEPARATING_SIGNS = set("._ "), set("-\u2013/\\:|,;")
"""Programs write a placeholder for any sign that they do not allow, and people swap one separator for another."""


def key(name: str) -> str:
    """Equal for `P-01`, `p.01` and `reads/P-01.bam`, for `007`, `X007` and `7`, and for `902.50` and `902.5`."""
    bare = _bare(name)
    if DECIMAL.fullmatch(bare):
        bare = bare.rstrip("0").rstrip(".,")
    return SIGN.sub(".", bare)


def _without_signs(name: str) -> str:
    return SIGN.sub(".", _bare(name))


def _bare(name: str) -> str:
    """The name in lower case, without what programs add around it."""
    if path := ALIGNMENT_FILE.fullmatch(name):
        name = path[2]
    if run := SPECTROMETER_RUN.fullmatch(name):
        name = run[1]
    name = name[1:] if ADDED_X.match(name) else name
    name = BARCODE.sub(r"\1", name).removesuffix(" 00:00:00")
    return _plain_number(name).casefold()


def _plain_number(name: str) -> str:
    whole = WHOLE.fullmatch(name)
    return whole[1] + whole[2] if whole else name


def joined(parts: Iterable[str]) -> str:
    """One name for several cells, such as `sub-01_2` for a subject and a session."""
    return "_".join(_plain_number(part) for part in parts if part)


def reconcile(lists: Sequence[Sequence[str]]) -> list[dict[str, str]]:
    """For each list, the names to replace by another list's spelling.

    Spellings are merged only if that is one to one in every list, and if their signs do not contradict each other.
    Trailing zeros are dropped last, as `1.1` and `1.10` may be two visits of one subject.
    """
    merged = lists
    for key_of in (_without_signs, key):
        merged = _merged_by(key_of, merged)
    return [{old: new for old, new in zip(before, after) if old != new} for before, after in zip(lists, merged)]


def respelt(changes: dict[str, str]) -> str:
    """The note on names that were merged."""
    old, new = next(iter(changes.items()))
    return f"{len(changes)} names were matched to another spelling, such as {old!r} to {new!r}"


def _merged_by(key_of: Callable[[str], str], lists: Sequence[Sequence[str]]) -> list[list[str]]:
    keys = {name: key_of(name) for name in dict.fromkeys(chain(*lists))}
    spellings: dict[str, list[str]] = defaultdict(list)
    for name, shared in keys.items():
        spellings[shared].append(name)
    ambiguous = {shared for names in lists for shared, count in Counter(map(keys.get, set(names))).items() if count > 1}
    chosen = {
        shared: max(names, key=_originality)
        for shared, names in spellings.items()
        if len(names) > 1 and shared not in ambiguous and not _signs_contradict(names)
    }
    return [[chosen.get(keys[name], name) for name in names] for names in lists]


def _signs_contradict(spellings: Sequence[str]) -> bool:
    """Whether they have different signs in one place, as `CD4+` and `CD4-` do."""
    in_each_place = (set(signs) - PLACEHOLDERS for signs in zip(*map(_bare, spellings)))
    return any(len(signs) > 1 and not signs <= SEPARATING_SIGNS for signs in in_each_place)


def _originality(name: str) -> tuple[bool, ...]:
    """A tie goes to the first file."""
    return (
        not (ALIGNMENT_FILE.fullmatch(name) or SPECTROMETER_RUN.fullmatch(name)),
        not ADDED_X.match(name),
        "." not in name,
        name.startswith("0"),
    )


def shape(name: str) -> str:
    """`a-0` for `P-01`: names of one series have the same."""
    return re.sub(r"[^\W\d_]+", "a", re.sub(r"\d+", "0", name))


def without_affixes(names: Sequence[str]) -> Iterator[tuple[str, list[str]]]:
    """The last word that all names share, or the first, and the names without it: `_rna` and `P-01` for `P-01_rna`.

    Not if only numbers are left, as `gene_1` has nothing to do with `protein_1`.
    """
    for pattern, remove in ((r"[\W_][^\W_]+$", str.removesuffix), (r"^[^\W_]+[\W_]", str.removeprefix)):
        affixes = [found[0] for name in names if (found := re.search(pattern, name))]
        affix, count = Counter(affixes).most_common(1)[0] if affixes else ("", 0)
        trimmed = [remove(name, affix) for name in names]
        is_in_nearly_all = count > 0.7 * len(names)  # a column of annotation lacks it
        if is_in_nearly_all and sum(map(str.isdigit, trimmed)) < count:
            yield affix, trimmed
