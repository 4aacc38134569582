"""What R, spreadsheets and pipelines do to samples' names, and how to undo it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

ALIGNMENT_FILE = re.compile(
    r"(.*[/\\])?(.+?)([._-]?(aligned|sorted|sortedByCoord|out|dedup|markdup))*\.(bam|sam|cram)", re.I
)


def key(name: str) -> str:
    """Equal for `P-01`, `p.01` and `reads/P-01.bam`, and for `007`, `X007` and `7`."""
    if path := ALIGNMENT_FILE.fullmatch(name):
        name = path[2]
    name = re.sub(r"^X(?=[\d_.])", "", name)
    name = re.sub(r"^([ACGT]{12,})[-.]1$", r"\1", name)
    name = re.sub(r"^0*(\d+)(\.0+)?$", r"\1", name)
    return re.sub(r"[\W_]", ".", name.casefold())


def reconcile(lists: Sequence[Sequence[str]]) -> list[dict[str, str]]:
    """For each list, the names to replace by another list's spelling. Only where that is one to one in every list."""
    spellings: dict[str, list[str]] = defaultdict(list)
    ambiguous = set()
    keys = [{name: key(name) for name in names} for names in lists]
    for keyed in keys:
        ambiguous |= {shared for shared, count in Counter(keyed.values()).items() if count > 1}
        for name, shared in keyed.items():
            spellings[shared].append(name)
    chosen = {shared: max(names, key=_originality) for shared, names in spellings.items() if shared not in ambiguous}
    return [{name: chosen[k] for name, k in keyed.items() if chosen.get(k, name) != name} for keyed in keys]


def _originality(name: str) -> tuple[bool, ...]:
    """A tie goes to the first file."""
    return (
        not ALIGNMENT_FILE.fullmatch(name),
        not re.match(r"X[\d_.]", name),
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
