"""Several columns for each sample, such as `S1_num` and `S1_frac`. They are quantities, and not so many samples."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cospike.model.spec import Array

SEPARATOR, DIGITS = re.compile(r"[ _.:|-]+"), re.compile(r"\d+")
QUANTITY_WORD = re.compile(
    r"num|frac(tion)?|counts?|reads|[rf]pkm|[tc]pm|intensity|(max)?lfq|ibaq|abundance|quantity|area|height|signal|ratio"
    r"|spectral|peptides|coverage|percent|pct|norm(ali[sz]ed)?|raw|log2?|[pq](val(ue)?)?|detection|beta|mean|sd|se",
    re.I,
)
FEWEST_SAMPLES = 3
OTHER_SCALE = 100
"""Samples do not differ by this factor in their typical value."""


class Quantities(NamedTuple):
    names: list[str]
    samples: list[str]  # of each column; its own title if it holds none of the quantities
    of_column: list[str | None]

    def chosen(self, wanted: Sequence[str]) -> str | None:
        """The one that has a wanted name, or else the only one with that word in it."""
        for name in map(_words, wanted):
            same = [one for one in self.names if _words(one) == name]
            holding = [one for one in self.names if set(name) <= set(_words(one))]
            if len(same or holding) == 1:
                return (same or holding)[0]
        return None


def find_quantities(titles: Sequence[str], values: Array, wanted: Sequence[str]) -> Quantities | None:
    """`values` has a column for each title. Parts such as `pre` and `post` make different samples, unless wanted."""
    if "none" in wanted or len({DIGITS.sub("", title) for title in titles}) < 2:
        return None
    for at_end in (True, False):
        found = _repeated_parts(titles, at_end)
        if found and (found.chosen(wanted) or _are_named_as_such(found.names) or _differ_in_kind(found, values)):
            return found
    return None


def _repeated_parts(titles: Sequence[str], at_end: bool) -> Quantities | None:
    """The parts that each of several samples has, if they make up most titles. Numbered parts are replicates."""
    parts_of: dict[str, list[str]] = defaultdict(list)
    for title in titles:
        for sample, part in _splits(title, at_end):
            parts_of[sample].append(part)
    samples_with: dict[tuple[str, ...], int] = defaultdict(int)
    for parts in parts_of.values():
        if len(parts) > 1 and len({DIGITS.sub("", part) for part in parts}) == len(parts):
            samples_with[tuple(sorted(parts))] += 1
    names = max(samples_with, key=lambda parts: (len(parts) * samples_with[parts], samples_with[parts]), default=())
    if samples_with[names] < FEWEST_SAMPLES or 2 * len(names) * samples_with[names] <= len(titles):
        return None
    splits = [[split for split in _splits(title, at_end) if split[1] in names] for title in titles]
    longest = [max(some, key=lambda split: len(split[1]), default=(title, None)) for some, title in zip(splits, titles)]
    return Quantities(list(names), [sample for sample, _ in longest], [part for _, part in longest])


def _splits(title: str, at_end: bool) -> Iterator[tuple[str, str]]:
    """Each way to cut the title into a sample and a part."""
    for found in SEPARATOR.finditer(title):
        before, after = title[: found.start()], title[found.end() :]
        if before and after:
            yield (before, after) if at_end else (after, before)


def _words(name: str) -> list[str]:
    return list(filter(None, SEPARATOR.split(name.casefold())))


def _are_named_as_such(names: Sequence[str]) -> bool:
    words = [set(_words(name)) for name in names]
    return any(map(QUANTITY_WORD.fullmatch, set.union(*words) - set.intersection(*words)))


def _differ_in_kind(found: Quantities, values: Array) -> bool:
    """Whether only some are whole numbers, or they have quite different scales."""
    blocks = [np.abs(values[:1000, np.array(found.of_column, object) == name]) for name in found.names]
    blocks = [block[block > 0] for block in blocks]
    if not all(block.size for block in blocks):
        return False
    sizes, are_whole = [np.median(block) for block in blocks], {bool((block % 1 == 0).all()) for block in blocks}
    return len(are_whole) > 1 or max(sizes) > OTHER_SCALE * min(sizes)
