"""The readings of several sheets in which shared names tie every one to the others."""

from collections.abc import Sequence
from dataclasses import dataclass

from cospike.reading.choices import Choice
from cospike.reading.sheet import COLUMNS

FEWEST_SHARED = 3
"""A fit needs this many samples in common."""
OTHER_NAMES = "Give a sample the same name in all files. If those are not the samples, give --samples-in or --id-column"


@dataclass(frozen=True)
class Reading:
    """A choice for each sheet that could be reached, and how well the worst-tied of them agrees with the rest."""

    choices: list[Choice]
    share: float  # of the shorter list of names
    agreement: float  # of both lists together

    @property
    def axes(self) -> tuple[int, ...]:
        return tuple(choice.axis for choice in self.choices)

    @property
    def look(self) -> float:
        """The mean over the files whose format leaves the axis open."""
        looks = [choice.look for choice in self.choices if choice.sheet.samples_axis is None]
        return sum(looks) / max(len(looks), 1)

    @property
    def only_counts(self) -> bool:
        return all(choice.only_counts for choice in self.choices)

    @property
    def numbers_columns(self) -> bool:
        return self.only_counts and COLUMNS in self.axes

    @property
    def numbers_rows_alike(self) -> bool:
        """Whether the names are the row numbers of equally long files, as a table without ids is saved."""
        return self.only_counts and self.agreement == 1 and COLUMNS not in self.axes


def overlap(a: Choice, b: Choice) -> tuple[float, float]:
    """The share and the agreement of two lists of names; zeros if they do not tie their files.

    A column of whole numbers without a title may be a feature, and meet a few names by chance. It must meet half.
    """
    shared, shorter = len(a.keys & b.keys), min(len(a.keys), len(b.keys))
    needed = max(min(FEWEST_SHARED, shorter), shorter / 2 if a.may_be_values or b.may_be_values else 1)
    return (shared / shorter, shared / len(a.keys | b.keys)) if shared >= needed else (0, 0)


def readings(candidates: Sequence[Sequence[Choice]]) -> list[Reading]:
    """The best reading for each axis of the first sheet that reaches all sheets."""
    grown = [grow(anchor, candidates) for anchor in candidates[0]]
    complete = [reading for reading in grown if len(reading.choices) == len(candidates)]
    complete.sort(key=lambda reading: (-round(reading.share, 2), -reading.agreement))
    by_axis: dict[int, Reading] = {}
    for reading in complete:
        by_axis.setdefault(reading.axes[0], reading)
    return list(by_axis.values())


def grow(anchor: Choice, candidates: Sequence[Sequence[Choice]]) -> Reading:
    """Starting from one choice, join the sheet that is tied most closely, for as long as any is."""
    chosen = {id(anchor.sheet): anchor}
    weakest = (1.0, 1.0)

    def tie(choice: Choice) -> tuple[float, float]:
        return max(overlap(choice, other) for other in chosen.values())

    def closeness(choice: Choice) -> tuple[float, ...]:
        share, agreement = tie(choice)
        return round(share, 1), round(choice.look), not choice.only_counts or anchor.only_counts, agreement

    while True:
        waiting = [choice for choices in candidates for choice in choices if id(choice.sheet) not in chosen]
        closest = max((choice for choice in waiting if any(tie(choice))), key=closeness, default=None)
        if closest is None:
            break
        share, agreement = tie(closest)
        weakest = (min(weakest[0], share), min(weakest[1], agreement))
        chosen[id(closest.sheet)] = closest
    in_order = [chosen[id(choices[0].sheet)] for choices in candidates if id(choices[0].sheet) in chosen]
    return Reading(in_order, *weakest)
