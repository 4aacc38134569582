"""What Olink's wide and long exports share: controls, quality flags, and what an assay is called.

As in clean_npx of the maker's OlinkAnalyze, samples that failed and assays with a warning are left out.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from cospike.errors import InputError
from cospike.reading.sheet import COLUMNS, Names, Sheet, listed
from cospike.reading.source import Source

CONTROL_SAMPLE = re.compile(r"(control[_ ]sample|(sample|plate|neg(ative)?)[_ ]?(control|ctrl)|ipc(?![a-z])).*", re.I)
CONTROL_ASSAY = re.compile(r"(inc(ubation)?|det(ection)?|ext(ension)?|amp(lification)?)[_ ](ctrl|control).*", re.I)
REMARKS = {
    "control": "left out the controls and limits {}; see --keep",
    "failed": "left out what failed the quality control of the samples {}; see --keep",
    "warned assay": "left out what has a quality warning of the assays {}; see --keep",
    "warned sample": "read the samples {}, though they have a quality warning; see --ignore",
}


class Screen:
    """Says what is to be left out, and tells the user of it."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.named: dict[str, dict[str, None]] = defaultdict(dict)

    def drops(self, name: str, reason: str, holds: object) -> bool:
        is_dropped = bool(holds) and name not in self.source.options.keep
        if is_dropped:
            self.named[reason][name] = None
        return is_dropped

    def drops_by_flag(self, sample: str, flag: str) -> bool:
        self.drops(sample, "warned sample", "warn" in flag.lower())
        return self.drops(sample, "failed", "fail" in flag.lower())

    def tell(self) -> None:
        for reason, names in self.named.items():
            self.source.note(REMARKS[reason].format(listed(list(names), 12)))


def with_assay_names(sheet: Sheet, assays: Sequence[str], ids: Sequence[str]) -> Sheet:
    """An assay is called by its protein and its OlinkID, as several panels may measure one protein.

    The protein alone is a second name where it is unique, for `--ignore` and for the models that know it so.
    """
    counts = Counter(assays)
    full = [one if assay in ("", one) else f"{assay}_{one}" for assay, one in zip(assays, ids)]
    short = [assay if assay and counts[assay] == 1 else name for assay, name in zip(assays, full)]
    sheet.names[COLUMNS][:] = [Names(full), Names(short)]
    return sheet


def not_npx(source: Source, evidence: str) -> InputError:
    return InputError(f"{source} is from Olink, but {evidence}. Export the NPX data, which are normalised logarithms")
