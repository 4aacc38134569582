"""What a fit has noticed, in words. Each finding is said once, for all views that it concerns."""

import re
from collections.abc import Sequence

import pandas as pd

from cospike.fitting.fit import Finding

TEXTS = {
    "left out": "In {views}, {samples}: over 10 times the size of the rest, so left out there. Check the values.",
    "dominant": "In {views}, a component is mostly the doing of {samples}. Check for outliers, or transform the view.",
    "counts": "The values of {views} look like counts, but were fitted as continuous. Use kinds=[...] with 'counts'.",
    "more structure": "The residuals hold more structure than noise. For more components, use n_components='auto'.",
    "no noise": "The components leave no noise in {views}; some features may be copies of each other.",
    "heavy tails": "The noise in {views} has heavy tails, so accuracies are optimistic. A log transform may help.",
    "uneven samples": "Some samples of {views} are much noisier than others. Normalise them, or remove outliers.",
}
URGENT = ("left out", "counts")
"""These are also raised as warnings."""
MOST_NAMES = 5


def describe(findings: Sequence[Finding], labels: Sequence[str], samples: pd.Index) -> dict[str, str]:
    """By kind."""
    counts = {finding.view for finding in findings if finding.kind == "counts"}  # that explains their other faults
    texts = {}
    for kind, text in TEXTS.items():
        found = [one for one in findings if one.kind == kind]
        found = [one for one in found if one.view not in counts or kind not in ("heavy tails", "uneven samples")]
        names = [repr(name) for name in samples[sorted({j for one in found for j in one.samples})].tolist()]
        names[MOST_NAMES:] = [f"{len(names) - MOST_NAMES} more"] * (len(names) > MOST_NAMES)
        if found:
            who = f"sample{'s' * (len(names) > 1)} {listed(names)}"
            texts[kind] = text.format(views=listed([labels[one.view] for one in found]), samples=who)
    return texts


def for_the_command(text: str) -> str:
    """With the options of `cospike fit` in place of the arguments."""
    text = re.sub(r"A log transform may help\.$", "Take logarithms first, or for counts use --kinds.", text)
    text = re.sub(
        r"Normalise them, or remove outliers\.$", "Normalise them, or leave outliers out with --ignore.", text
    )
    text = re.sub(r"Check for outliers, or transform the view\.$", "If they are outliers, use --ignore.", text)
    text = re.sub(r"Use kinds=\[\.\.\.\] with 'counts'\.$", "Use --kinds with counts.", text)
    return re.sub(r"use n_components='auto'\.$", "use --components auto.", text)


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
