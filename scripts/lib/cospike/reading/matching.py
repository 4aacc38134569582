"""From oriented sheets to views whose samples go by the same names."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cospike.errors import InputError
from cospike.reading import annotation
from cospike.reading.choices import Choice, are_distinct
from cospike.reading.key_columns import refuse_disagreement
from cospike.reading.named import NamedTable
from cospike.reading.names import key, reconcile, respelt
from cospike.reading.shared_names import OTHER_NAMES
from cospike.reading.sheet import COLUMNS, ROWS, Names, Note, Options, Sheet, listed, refusal_of


def match(choices: Sequence[Choice], options: Options, note: Note, is_fit: bool = True) -> list[NamedTable]:
    """The views. Those of a fit must share samples, but new samples may each have only one view."""
    known = {label for choice in choices for axis in choice.sheet.names for x in axis for label in (x.title, *x.labels)}
    if unknown := [name for name in options.ignore if name not in known]:
        raise InputError(f"--ignore: no file has a row or column {unknown[0]!r}")
    if not all(choice.names for choice in choices) or all(choice.only_counts for choice in choices):
        refuse_disagreement(choices, options)
    views = []
    for choice in choices:
        elsewhere = set().union(*(other.keys for other in choices if other is not choice))
        view = view_of(choice, elsewhere, options, note)
        views.append(_without_constants(view, choice.sheet, options, note) if is_fit else view)
    if any(view.samples is None for view in views):
        return _matched_by_position(choices, views)
    views = _reconciled(choices, views, note)
    if len(views) > 1:
        _tell_unshared(choices, views, note, must_share=is_fit)
    return views


def view_of(choice: Choice, elsewhere: set[str], options: Options, note: Note) -> NamedTable:
    """The sheet as samples x features, without its annotation. `elsewhere`: the keys of the other files' samples."""
    sheet, axis = choice.sheet, choice.axis
    if axis == COLUMNS and sheet.is_laid_out:
        note(f"{sheet.file}: has its samples in columns.")
    dropped = {axis: annotation.among_samples(choice, elsewhere), 1 - axis: annotation.among_features(choice)}
    if choice.known_features and choice.known_features.column is not None:
        dropped[COLUMNS].add(choice.known_features.column)
    features = _feature_names(choice, dropped[COLUMNS] - _places_of(options.keep, sheet, COLUMNS))
    dropped[axis] -= _places_of(options.keep, sheet, axis)
    dropped[1 - axis] -= _places_of({*options.keep, *options.fitted_features}, sheet, 1 - axis)
    for along in (ROWS, COLUMNS):
        dropped[along] |= _places_of(options.ignore, sheet, along)
    _tell_left_out(choice, features, dropped, note)
    dropped[axis] |= _other_quantities(choice, options, note)
    _refuse_strays(choice, dropped)

    kept = [np.setdiff1d(np.arange(size), list(dropped[along])) for along, size in enumerate(sheet.values.shape)]
    values = sheet.values[np.ix_(*kept)] if dropped[ROWS] or dropped[COLUMNS] else sheet.values
    samples = pd.Index(_distinct(choice, kept[axis]), name=choice.title) if choice.names else None
    feature_names = pd.Index(features.labels)[kept[1 - axis]] if features else None
    parts = pd.DataFrame({part.title: np.array(part.labels)[kept[axis]] for part in choice.listed.parts})
    return NamedTable(
        values.T if axis == COLUMNS else values, samples, feature_names, sheet.kind, sheet.unlisted, parts
    )


def _other_quantities(choice: Choice, options: Options, note: Note) -> set[int]:
    if not choice.quantities:
        return set()
    names, chosen = choice.quantities.names, choice.quantities.chosen(options.quantity)
    if not chosen:
        remedy = f"Choose one, as in --quantity {names[0]!r}. If they are different samples, give --quantity none"
        raise InputError(f"{choice.sheet.source} has several quantities for each sample: {listed(names, 12)}. {remedy}")
    note(f"{choice.sheet.file}: of each sample's {len(names)} quantities, {chosen!r} was read.")
    return {j for j, quantity in enumerate(choice.quantities.of_column) if quantity != chosen}


def _without_constants(view: NamedTable, sheet: Sheet, options: Options, note: Note) -> NamedTable:
    """In a plain table, a column that never changes describes the study, as a version or a count of features does."""
    if not sheet.is_laid_out or view.features is None or not view.values.size:
        return view
    varies = _vary(view.values)
    is_kept = varies | view.features.isin(options.keep)
    if is_kept.all() or not varies.any():
        return view
    note(f"{sheet.file}: left out as constant: {listed(view.features[~is_kept].tolist())}.")
    return replace(view, values=view.values[:, is_kept], features=view.features[is_kept])


def _vary(columns: np.ndarray) -> np.ndarray:
    return np.fmax.reduce(columns, axis=0) > np.fmin.reduce(columns, axis=0)


def _feature_names(choice: Choice, dropped_columns: set[int]) -> Names | None:
    """A column of numbers names the features only if it is no sample."""
    return next((one for one in choice.feature_candidates if one.column in (None, *dropped_columns)), None)


def _places_of(wanted: Collection[str], sheet: Sheet, axis: int) -> set[int]:
    """The entries that have one of these names, in any list that tells them apart."""
    lists = [names for names in sheet.names[axis] if wanted and not names.may_be_values and names.kind != "numbering"]
    lists = list(filter(are_distinct, lists)) or sheet.names[axis][:1]
    return {k for names in lists for k, label in enumerate(names.labels) if label in wanted}


def _tell_left_out(choice: Choice, features: Names | None, dropped: dict[int, set[int]], note: Note) -> None:
    sheet = choice.sheet
    in_use = [names for names in (choice.names, features, *choice.listed.parts) if names]
    places_in_use = {names.place for names in in_use}
    unused = [x for axis in sheet.names for x in axis if x.place not in places_in_use and x.column is None]
    parts = [names.place + (f" ({names.title:.40})" if names.title else "") for names in unused]
    parts += [sheet.place(COLUMNS, i) for i in sorted(dropped[COLUMNS] - {names.column for names in in_use})]
    row_names = choice.names if choice.axis == ROWS else features
    parts += [
        sheet.place(ROWS, j) + (f" ({row_names.labels[j]:.40})" if row_names else "") for j in sorted(dropped[ROWS])
    ]
    if parts:
        more = f" and {len(parts) - 12} more" if len(parts) > 12 else ""
        note(f"{sheet.file}: left out as annotation: {', '.join(parts[:12])}{more}. See --keep.")
    enclosed = sorted(set(sheet.enclosed) - dropped[COLUMNS] - {names.column for names in in_use})
    if choice.axis == ROWS and (beside_text := [i for i in enclosed if _vary(sheet.values[:, i])]):
        places = ", ".join(sheet.place(COLUMNS, i) for i in beside_text)
        note(f"{sheet.file}: read as features, though text sets them apart from the rest: {places}. See --ignore.")
    if choice.affix:
        note(f"{sheet.file}: the samples' names were matched without {choice.affix!r}.")
    if choice.names and (choice.names.parts or choice.names.place != sheet.names[choice.axis][0].place):
        option = "; else give --id-column" if choice.axis == ROWS else ""
        note(
            f"{sheet.file}: the samples' names are taken from {choice.names.place} ({choice.names.title:.40}){option}."
        )


def _refuse_strays(choice: Choice, dropped: dict[int, set[int]]) -> None:
    for stray in sorted(choice.sheet.strays):
        if stray.row not in dropped[ROWS] and stray.column not in dropped[COLUMNS]:
            raise refusal_of(choice.sheet, stray)


def _cell(choice: Choice, index: int) -> str:
    """Where a sample's name stands."""
    along = choice.sheet.place(choice.axis, index).split(" (")[0]
    across = choice.names.place if choice.names else ""
    return ", ".join(filter(None, (along, across) if choice.axis == ROWS else (across, along)))


def _distinct(choice: Choice, kept: np.ndarray) -> list[str]:
    assert choice.names
    seen: dict[str, int] = {}
    for j in kept:
        name = choice.names.labels[j]
        if not name:
            raise InputError(f"{choice.sheet.source}, {_cell(choice, j)}: the sample has no name")
        if seen.setdefault(name, j) != j:
            first = _cell(choice, seen[name])
            fault = f"the sample name {name!r} is already in {first}"
            if choice.axis == ROWS and 2 * len(choice.keys) <= len(kept):
                fault += ". If a name spans columns, give them all as --id-column"
                fault += ". A table with a row for each value needs the titles sample, feature and value"
            raise InputError(f"{choice.sheet.source}, {_cell(choice, j)}: {fault}")
    return list(seen)


def _matched_by_position(choices: Sequence[Choice], views: Sequence[NamedTable]) -> list[NamedTable]:
    unnamed = next(choice.sheet.source for choice in choices if not choice.names)
    if len({view.values.shape[0] for view in views}) > 1:
        sizes = ", ".join(f"{choice.sheet.source} has {view.values.shape[0]}" for choice, view in zip(choices, views))
        raise InputError(f"{unnamed} has no sample names, so all files need equally many rows: {sizes}")
    named = [view.samples for view in views if view.samples is not None]
    respellings = reconcile([samples.tolist() for samples in named])
    if len({tuple(changes.get(name, name) for name in samples) for samples, changes in zip(named, respellings)}) > 1:
        raise InputError(f"{unnamed} has no sample names, and the other files list theirs differently")
    return [replace(view, samples=named[0] if named else None) for view in views]


def _samples(view: NamedTable) -> list[str]:
    return [] if view.samples is None else view.samples.tolist()


def _reconciled(choices: Sequence[Choice], views: Sequence[NamedTable], note: Note) -> list[NamedTable]:
    renamed = []
    for choice, view, changes in zip(choices, views, reconcile(list(map(_samples, views)))):
        if changes:
            note(f"{choice.sheet.file}: {respelt(changes)}.")
        samples = pd.Index([changes.get(name, name) for name in _samples(view)], name=choice.title)
        renamed.append(replace(view, samples=samples))
    return renamed


def _tell_unshared(choices: Sequence[Choice], views: Sequence[NamedTable], note: Note, must_share: bool) -> None:
    counts = Counter(name for view in views for name in _samples(view))
    alone = [[name for name in _samples(view) if counts[name] == 1] for view in views]
    examples = "; ".join(
        f"{choice.sheet.file}, {choice.names.place or 'its index'}: {listed(names, 3)}"
        for choice, names in zip(choices, alone)
        if names and choice.names
    )
    for choice, view, names in zip(choices, views, alone):
        if must_share and len(names) == view.values.shape[0]:
            fault = "shares no sample name with the other files"
            raise InputError(f"{choice.sheet.source} {fault}. {examples}. {OTHER_NAMES}")
    spellings = Counter(key(name) for name in counts)
    if doubtful := [name for names in alone for name in names if spellings[key(name)] > 1]:
        note(f"Some names differ only in their spelling or a sign, and were kept apart: {listed(doubtful)}.")
    if examples:
        note(f"{sum(map(len, alone))} samples are in one file only. {examples}.")
