"""Which axis of each file holds the samples: the one whose names tie every file to the others.

If both axes do, `EVIDENCE` decides, and the guess is told. Otherwise the user must.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import permutations

from cospike.errors import InputError
from cospike.reading.choices import Choice, are_distinct, choices_of
from cospike.reading.dates import ambiguous_date
from cospike.reading.names import shape
from cospike.reading.shared_names import FEWEST_SHARED, OTHER_NAMES, Reading, grow, overlap, readings
from cospike.reading.sheet import COLUMNS, ROWS, Note, Options, Sheet, listed

Candidates = Sequence[Sequence[Choice]]
AXES = ("rows", "columns")
LOOKS_BETTER = 0.9
"""A title, or nearly all of the names."""

EVIDENCE: dict[str, Callable[[Reading, Reading], bool]] = {
    "their titles or names look like it": lambda one, other: one.look - other.look >= LOOKS_BETTER,
    "they number the rows of equally long files": lambda one, _: one.numbers_rows_alike,
    "the others only number the columns": lambda one, other: other.numbers_columns and not one.numbers_columns,
    "the files share only a few of the others": lambda one, other: other.share < min(0.3, one.share / 2),
    "the others only number the rows": lambda one, other: other.only_counts and not one.only_counts,
    "the files agree on them, and differ in half of the others": lambda one, other: (
        one.agreement >= 0.9 and other.agreement <= 0.5
    ),
}
"""Why one reading is taken over the other. The first that applies decides."""


def orient(sheets: Sequence[Sheet], options: Options, note: Note) -> list[Choice]:
    """A choice for each sheet. One without sample names has its samples in the order of the others."""
    titles = {names.title for sheet in sheets for names in sheet.names[ROWS]}
    if unknown := [title for title in options.id_column if title not in titles]:
        raise InputError(f"--id-column: no file has a column {unknown[0]!r}")
    stated = AXES.index(options.samples_in) if options.samples_in else None
    candidates = [choices_of(sheet, options) for sheet in sheets]
    named = [choices for choices in candidates if _names_its_samples(choices, candidates, sheets, stated)]
    unnamed = [sheet for sheet, choices in zip(sheets, candidates) if choices not in named]
    if unnamed and stated is None:
        named = [_as_many_as(unnamed[0], choices) for choices in named]
    if len(named) > 1:
        _check_dates(named, stated)
        chosen = _tied(named, note) if stated is None else _as_stated(named, stated)
    else:
        chosen = [_likeliest([c for c in choices if c.axis == stated] or choices) for choices in named]
    by_sheet = {id(choice.sheet): choice for choice in chosen}
    count = chosen[0].sheet.values.shape[chosen[0].axis] if chosen else sheets[0].values.shape[ROWS]
    return [by_sheet.get(id(sheet)) or _unnamed_choice(sheet, count, stated, note) for sheet in sheets]


def _names_its_samples(
    choices: Sequence[Choice], everyone: Candidates, sheets: Sequence[Sheet], stated: int | None
) -> bool:
    """A header alone names samples only if another file has those names, and they are not just the same features."""
    if any(map(_is_surely_a_name, choices)):
        return True
    if stated == COLUMNS:
        return any(choice.axis == COLUMNS for choice in choices)
    others = [other for rivals in everyone if rivals is not choices for other in rivals]
    ties = [(choice, other) for choice in choices for other in others if any(overlap(choice, other))]
    if any(choice.axis == ROWS or _is_surely_a_name(other) for choice, other in ties):
        return True
    rows_can_match = len({sheet.values.shape[sheet.samples_axis or ROWS] for sheet in sheets}) == 1
    return stated is None and any(choice.look >= LOOKS_BETTER or not rows_can_match for choice, _ in ties)


def _is_surely_a_name(choice: Choice) -> bool:
    """Whether the format declares these names, or they are a column that cannot be a feature."""
    return choice.sheet.samples_axis is not None or (choice.axis == ROWS and not choice.may_be_values)


def _as_many_as(unnamed: Sheet, choices: Sequence[Choice]) -> list[Choice]:
    """The choices that give as many samples as a file without names has; all of them if none does."""
    count = unnamed.values.shape[unnamed.samples_axis or ROWS]
    return [choice for choice in choices if choice.sheet.values.shape[choice.axis] == count] or list(choices)


def _check_dates(candidates: Candidates, stated: int | None) -> None:
    """Dates that fail to match are no reason to take the other axis for the samples."""
    dated = [choice for choices in candidates for choice in choices if choice.are_dates]
    dated = [choice for choice in dated if stated in (None, choice.axis) and are_distinct(choice.listed)]
    undated = [[choice for choice in choices if not choice.are_dates] for choices in candidates]
    if not dated or any(reading.look >= LOOKS_BETTER for reading in readings(undated)):
        return  # other names plainly are the samples
    for one, other in permutations(dated, 2):
        if one.sheet is other.sheet:
            continue
        ours, theirs = one.listed.labels, other.listed.labels
        if (date := ambiguous_date(ours)) and not (one.keys <= other.keys or other.keys <= one.keys):
            raise InputError(f"{one.sheet.source}: {date!r} can be read in two ways. Write the dates as in 2024-01-31")
        is_same_period = min(ours) <= max(theirs) and min(theirs) <= max(ours)
        if stated is None and is_same_period and not any(any(overlap(one, x)) for x in dated if x.sheet is other.sheet):
            fault = f"has the dates {_example(one)}, and {other.sheet.source} others, {_example(other)}"
            raise InputError(f"{one.sheet.source} {fault}. Make them equal. If they are no samples, give --samples-in")


def _tied(candidates: Candidates, note: Note) -> list[Choice]:
    found = readings(candidates)
    if not found:
        raise _untied(candidates)
    if len(found) == 1:
        _check_doubt(found[0], candidates, note)
        return found[0].choices
    for reason, prefers in EVIDENCE.items():
        for one, other in (found, found[::-1]):
            if prefers(one, other) and one.share >= other.share / 10:
                guess = f"The samples are {_example(one.choices[0])}, as {reason}"
                note(f"The files share names along both axes. {guess}; see --samples-in.")
                return one.choices
    both = " and ".join(_example(reading.choices[0]) for reading in found)
    raise InputError(f"the files share names along both axes: {both}. {_remedy(candidates[0][0].sheet)}")


def _check_doubt(reading: Reading, candidates: Candidates, note: Note) -> None:
    """Files with the same features tie even if their samples' names differ. Such a reading never passes in silence."""
    crosswise = [
        [choice for choice in choices if choice.axis != chosen.axis and not choice.may_be_values]
        for choices, chosen in zip(candidates, reading.choices)
    ]
    if not all(crosswise):
        return
    nearly_tied = readings(_with_trimmed(crosswise))
    other = nearly_tied[0] if nearly_tied else Reading(list(map(_likeliest, crosswise)), 0, 0)
    looks_better = other.look - reading.look >= LOOKS_BETTER
    taken, rival = _example(reading.choices[0]), _example(other.choices[0])
    if nearly_tied and looks_better and other.look > 0:
        doubt = f"the samples seem to be {rival}, which match but for a prefix or suffix"
        raise InputError(f"the files share {taken}, but {doubt}. {_remedy(reading.choices[0].sheet)}")
    if nearly_tied or (looks_better and reading.look < 0):
        note(f"The samples are {taken}, which the files share. If they are {rival}, give --samples-in.")


def _as_stated(candidates: Candidates, axis: int) -> list[Choice]:
    """All plain tables lie as stated. If they cannot, the first one does."""
    plain = [z for z, choices in enumerate(candidates) if choices[0].sheet.samples_axis is None]

    def restricted(which: Sequence[int]) -> Candidates:
        return [[c for c in choices if c.axis == axis or z not in which] for z, choices in enumerate(candidates)]

    every, first = restricted(plain), restricted(plain[:1])
    for attempt in (every, first, _with_trimmed(every), _with_trimmed(first)):
        if all(attempt) and (found := readings(attempt)):
            return found[0].choices
    raise _untied([choices or fallback for choices, fallback in zip(every, candidates)])


def _with_trimmed(candidates: Candidates) -> Candidates:
    return [[*choices, *(short for choice in choices for short in choice.trimmed())] for choices in candidates]


def _untied(candidates: Candidates) -> InputError:
    """The error for files that no reading ties. It blames one that the largest tied set leaves out."""
    grown = [grow(anchor, candidates) for choices in candidates for anchor in choices]
    largest = max(grown, key=lambda reading: len(reading.choices)).choices
    tied = {id(choice.sheet): choice for choice in largest if len(largest) > 1}
    shown = [tied.get(id(choices[0].sheet)) or _likeliest(choices) for choices in candidates]
    nearly_tied = readings(_with_trimmed(candidates))
    if nearly_tied:
        axes = nearly_tied[0].axes
        shown = [_likeliest([c for c in choices if c.axis == axis]) for choices, axis in zip(candidates, axes)]
    loose = next(choice for choice in shown if id(choice.sheet) not in tied)
    others = list(tied.values()) or [choice for choice in shown if choice is not loose]
    shared = max(len(loose.keys & other.keys) for other in others)
    amount = f"fewer than {FEWEST_SHARED} sample names" if shared else "no sample name"
    examples = "; ".join(
        f"{choice.sheet.file}, {choice.names.place or 'its index'}: {listed(choice.names.labels, 3)}"
        for choice in shown
        if choice.names
    )
    if nearly_tied:
        first_plain = next((choice for choice in shown if choice.sheet.samples_axis is None), shown[0])
        remedy = f"To match them without a common prefix or suffix, give --samples-in {AXES[first_plain.axis]}"
    else:
        remedy = OTHER_NAMES
    return InputError(f"{loose.sheet.source} shares {amount} with the other files. {examples}. {remedy}")


def _unnamed_choice(sheet: Sheet, count: int, stated: int | None, note: Note) -> Choice:
    rows, columns = sheet.values.shape
    only_fits_sideways = rows != count == columns and hasattr(sheet.values, "nnz")
    axis = next(axis for axis in (sheet.samples_axis, stated, int(only_fits_sideways)) if axis is not None)
    note(f"{sheet.file}: has no sample names, so its {AXES[axis]} were matched by position; see --samples-in.")
    return Choice(sheet, axis, None)


def _likeliest(choices: Sequence[Choice]) -> Choice:
    return max(choices, key=lambda choice: round(choice.look))


def _example(choice: Choice) -> str:
    """Two of the usual names, and not of any annotation among them."""
    labels = choice.listed.labels
    counts = Counter(map(shape, labels[:100]))
    return listed(sorted(labels[:100], key=lambda label: -counts[shape(label)]) + labels[100:], 2)


def _remedy(sheet: Sheet) -> str:
    return f"Give --samples-in rows or --samples-in columns, as they lie in {sheet.file}"
