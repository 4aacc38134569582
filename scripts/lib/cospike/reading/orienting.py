"""Which axis of each file holds the samples, and which names are theirs. All files decide it together."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cospike.errors import InputError
from cospike.reading.names import key
from cospike.reading.sheet import COLUMNS, ROWS, Names, Note, Options, Sheet, listed

SAMPLE_TITLE = re.compile(r"sample|subject|patient|participant|donor|barcode|individual|animal|mouse|cell", re.I)
FEATURE_TITLE = re.compile(
    r"gene|probe|protein|feature|otu|asv|taxon|metabolite|compound|symbol|id_ref|peak|mirna", re.I
)
SAMPLE_NAME = re.compile(
    r"(s|p|pt|gsm|srr|sample|subject|patient|donor|cell|mouse)[\W_]?\d+|tcga\W.*|[acgt]{12,}.*", re.I
)
FEATURE_NAME = re.compile(r"(g|f|v|x|gene|prot|protein|feature|feat|var|col|otu|asv|cg|ens[a-z]+)[\W_]?\d[\d.]*", re.I)


@dataclass(frozen=True, eq=False)
class Choice:
    """One reading of a sheet: its samples lie along `axis`, and are called `names`."""

    sheet: Sheet
    axis: int
    names: Names | None

    @cached_property
    def keys(self) -> set[str]:
        return set(map(key, self.names.labels)) - {""} if self.names else set()

    @cached_property
    def features(self) -> Names | None:
        """The names along the other axis. Row numbers come last."""
        candidates = [names for names in self.sheet.names[1 - self.axis] if names.labels]
        return min(candidates, key=lambda names: names.kind == "numbering", default=None)

    @cached_property
    def is_numbering(self) -> bool:
        labels = self.names.labels if self.names else []
        counts = labels in ([str(k + start) for k in range(len(labels))] for start in (0, 1))
        return bool(self.names and (self.names.kind == "numbering" or (self.axis == COLUMNS and counts)))

    @cached_property
    def hint(self) -> float:
        """How much the format, the titles and the look of the names speak for these being samples."""
        if self.sheet.samples_axis is not None:
            return 4.0 if self.axis == self.sheet.samples_axis else -4.0
        titles = [names.title for names in self.sheet.names[ROWS]]
        for_rows = any(map(SAMPLE_TITLE.search, titles)) - any(map(FEATURE_TITLE.search, titles))
        labels = self.names.labels[:200] if self.names else [""]
        look = np.mean([bool(SAMPLE_NAME.fullmatch(x)) - bool(FEATURE_NAME.fullmatch(x)) for x in labels])
        return (for_rows if self.axis == ROWS else -for_rows) + float(look)


@dataclass(frozen=True)
class _Reading:
    choices: list[Choice]

    def _overlaps(self, union: bool) -> list[float]:
        return [max(_overlap(a, b, union) for b in self.choices if b is not a) for a in self.choices]

    @cached_property
    def contained(self) -> float:
        return min(self._overlaps(union=False))

    @cached_property
    def equal(self) -> float:
        return min(self._overlaps(union=True))

    @property
    def hint(self) -> float:
        return float(np.mean([choice.hint for choice in self.choices]))

    @property
    def is_numbering(self) -> bool:
        return all(choice.is_numbering for choice in self.choices)


def orient(sheets: Sequence[Sheet], options: Options, note: Note) -> list[Choice]:
    titles = {names.title for sheet in sheets for names in sheet.names[ROWS]}
    if unknown := [title for title in options.id_column if title not in titles]:
        raise InputError(f"--id-column: no file has a column {unknown[0]!r}")
    candidates = [_candidates(sheet, options) for sheet in sheets]
    named = [choices for choices, sheet in zip(candidates, sheets) if _has_names(sheet, choices, candidates)]
    matched = iter(_best_reading(named, note).choices if len(named) > 1 else [_likeliest(one) for one in named])
    chosen = [next(matched) if choices in named else None for choices in candidates]
    count = next(
        (len(choice.names.labels) for choice in chosen if choice and choice.names), sheets[0].values.shape[ROWS]
    )
    return [choice or _by_position(sheet, count, options, note) for choice, sheet in zip(chosen, sheets)]


def _candidates(sheet: Sheet, options: Options) -> list[Choice]:
    """Row numbers are candidates only where there is no real id."""
    row_names = [names for names in sheet.names[ROWS] if names.labels]
    if stated := [names for names in row_names if names.title in options.id_column]:
        return [Choice(sheet, ROWS, stated[0])]
    rows = [names for names in row_names if _are_distinct(names)] or [x for x in row_names[:1] if x.kind != "integers"]
    if any(names.kind in ("text", "id") for names in rows):
        rows = [names for names in rows if names.kind != "numbering"]
    columns = sheet.names[COLUMNS][:1] + list(filter(_are_distinct, sheet.names[COLUMNS][1:]))
    choices = [Choice(sheet, ROWS, names) for names in rows] + [Choice(sheet, COLUMNS, names) for names in columns]
    if options.samples_in and sheet.samples_axis is None:
        return [choice for choice in choices if choice.axis == (options.samples_in == "columns")]
    return choices


def _are_distinct(names: Names) -> bool:
    """But for a few mistakes, which are reported later."""
    return len(set(names.labels) - {""}) >= 0.7 * len(names.labels)


def _has_names(sheet: Sheet, choices: list[Choice], everyone: Sequence[list[Choice]]) -> bool:
    """A header alone, or numbers that only happen to differ, name no samples unless another file has those names."""
    rivals = [choice for others in everyone if others is not choices for choice in others]
    if any(choice.axis == ROWS and choice.names and choice.names.kind != "integers" for choice in choices):
        return True
    if sheet.names[ROWS] and {choice.axis for choice in choices} == {COLUMNS}:
        return True
    echoed = [(a, b) for a in choices for b in rivals if _overlap(a, b, union=False) >= 0.5]
    return any(ROWS in (a.axis, b.axis) or a.hint > 0 for a, b in echoed)


def _overlap(a: Choice, b: Choice, union: bool) -> float:
    shared = len(a.keys & b.keys)
    return shared / max(1, len(a.keys | b.keys) if union else min(len(a.keys), len(b.keys)))


def _likeliest(choices: Sequence[Choice]) -> Choice:
    return max(choices, key=lambda choice: round(choice.hint))


def _around(anchor: Choice, candidates: Sequence[list[Choice]]) -> _Reading:
    """Each further file joins by the names that it shares with those before it; the closest file first."""
    chosen = {id(anchor.sheet): anchor}

    def merit(choice: Choice) -> tuple[float, ...]:
        contained = max(_overlap(choice, other, False) for other in chosen.values())
        equal = max(_overlap(choice, other, True) for other in chosen.values())
        return (
            contained >= 0.5 and not choice.is_numbering,
            round(contained, 1),
            contained > 0,
            round(choice.hint),
            equal,
        )

    while waiting := [choice for choices in candidates for choice in choices if id(choice.sheet) not in chosen]:
        best = max(waiting, key=merit)
        chosen[id(best.sheet)] = best
    return _Reading([chosen[id(choices[0].sheet)] for choices in candidates])


def _best_reading(candidates: Sequence[list[Choice]], note: Note) -> _Reading:
    readings = [_around(anchor, candidates) for anchor in candidates[0]]
    readings.sort(key=lambda reading: (-round(reading.contained, 2), -reading.equal))
    best = readings[0]
    if not best.contained:
        return _Reading([_likeliest(choices) for choices in candidates])
    rival = next((other for other in readings if other.choices[0].axis != best.choices[0].axis), None)
    if rival is None:
        return best
    if abs(best.hint - rival.hint) >= 0.9:
        favourite = max(best, rival, key=lambda reading: reading.hint)
        if favourite is rival and rival.contained < 0.1:  # the features match, and the samples do not
            return rival if rival.hint > 0 else best
        winner, reason = favourite, "their titles and names look like it"
    elif rival.contained < best.contained / 2 and rival.contained < 0.3:
        return best
    elif best.is_numbering or rival.is_numbering:
        winner = min(best, rival, key=lambda reading: (reading.is_numbering, reading.choices[0].axis))
        reason = "the others are only numbered"
    elif min(best.equal, rival.equal) <= 0.5 and max(best.equal, rival.equal) >= 0.9:
        winner, reason = max(best, rival, key=lambda reading: reading.equal), "the files agree on them best"
    else:
        both = " and ".join(listed(names.labels, 2) for one in (best, rival) if (names := one.choices[0].names))
        raise InputError(
            f"the files share names along both axes: {both}. Give --samples-in rows or --samples-in columns"
        )
    if min(best.contained, rival.contained) >= 0.3:
        example = listed(winner.choices[0].names.labels, 2) if winner.choices[0].names else ""
        note(f"The files share names along both axes. The samples are {example}, as {reason}; else give --samples-in.")
    return winner


def _by_position(sheet: Sheet, count: int, options: Options, note: Note) -> Choice:
    fits_only_sideways = sheet.values.shape[ROWS] != count == sheet.values.shape[COLUMNS] and not sheet.is_laid_out
    in_columns = (
        options.samples_in == "columns" if options.samples_in else fits_only_sideways and hasattr(sheet.values, "nnz")
    )
    note(f"{sheet.file}: has no sample names, so its {'columns' if in_columns else 'rows'} were matched by position.")
    return Choice(sheet, int(in_columns), None)
