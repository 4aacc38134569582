"""What Olink's wide and long exports share: which samples and assays are controls, and what an assay is called."""

import re
from collections import Counter
from collections.abc import Sequence

CONTROL_SAMPLE = re.compile(r"(control[_ ]sample|(sample|plate|neg(ative)?)[_ ]?(control|ctrl)|ipc(?![a-z])).*", re.I)
CONTROL_ASSAY = re.compile(r"(inc(ubation)?|det(ection)?|ext(ension)?|amp(lification)?)[_ ](ctrl|control).*", re.I)


def assay_names(assays: Sequence[str], ids: Sequence[str]) -> list[str]:
    """The proteins' names. One that several panels measure gets its OlinkID too."""
    counts = Counter(assays)
    return [assay if assay and counts[assay] == 1 else f"{assay}_{one}".lstrip("_") for assay, one in zip(assays, ids)]
