"""Reading new samples of views that are known: each file's view and axis follow from its features and its name."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from cospike.errors import InputError
from cospike.reading.annotation import columns_of_names
from cospike.reading.choices import Choice, choices_of
from cospike.reading.matching import match
from cospike.reading.named import NamedTable
from cospike.reading.names import reconcile, respelt
from cospike.reading.orienting import AXES
from cospike.reading.shared_names import readings
from cospike.reading.sheet import COLUMNS, ROWS, Names, Note, Options, Sheet, check_size, listed
from cospike.reading.titles import ID_TITLE


class KnownView(NamedTuple):
    """A view of a fit."""

    name: str
    features: pd.Index | None
    size: int  # the number of features
    is_measured: bool = True  # classes come as labels, and not as a table of numbers

    @property
    def labels(self) -> list[str]:
        return [] if self.features is None else list(map(str, self.features))

    def in_fitted_spelling(self, labels: list[str]) -> list[str]:
        ours, theirs = reconcile([self.labels, labels])
        fitted = {merged: name for name, merged in ours.items()}
        merged_labels = (theirs.get(label, label) for label in labels)
        return [fitted.get(label, label) for label in merged_labels]


class _Fit(NamedTuple):
    """How well one reading of a sheet agrees with one view."""

    view: int
    axis: int  # of the samples
    features: Names | None  # if they are matched by name
    found: float  # the share of the view's features that the sheet has
    agreement: float  # the share of all names that both have


def read_known_views(
    sheets: Sequence[Sheet], known: Sequence[KnownView], options: Options, note: Note
) -> dict[int, NamedTable]:
    """The tables by the place of their view. In a file of several views, one that the fit lacks is left out."""
    found: dict[int, list[Choice]] = {}
    for sheet in sheets:
        fit = _identify(sheet, known, options, note)
        if not fit and sum(other.file.split(" (")[0] == sheet.file.split(" (")[0] for other in sheets) > 1:
            note(f"{sheet.file}: {sheet.name!r} is no view of the fit, and was left out.")
        elif not fit:
            raise _unknown_features(sheet.source, known)
        elif fit.view in found:
            both = f"{found[fit.view][0].sheet.source} and {sheet.source}"
            raise InputError(f"{both} both hold the view {known[fit.view].name!r}; say which is which as NAME=FILE")
        else:
            found[fit.view] = _sample_choices(sheet, fit, options)
    if not found:
        raise InputError("the files hold none of the fit's views")
    tied = readings(list(found.values()))
    choices = tied[0].choices if tied and len(found) > 1 else [candidates[0] for candidates in found.values()]
    return dict(zip(found, match(choices, options, note, is_fit=False)))


def with_fitted_features(view: NamedTable, known: KnownView, note: Note) -> NamedTable:
    """The view with the fit's features in the fit's order. One that it lacks is missing."""
    if known.features is None or view.features is None:
        note(f"{known.name}: the {known.size:,} features were matched by position.")
        return replace(view, features=None)
    given = view.features.tolist()
    labels = known.in_fitted_spelling(given)
    if changes := {old: new for old, new in zip(given, labels) if old != new}:
        note(f"{known.name}: {respelt(changes)}.")
    places = _places(known, labels)
    is_given = places >= 0
    if not is_given.any():
        raise _unknown_features(f"the file for {known.name!r}", [known])
    report = f"{known.name}: {is_given.sum():,} of {known.size:,} features were found"
    if not is_given.all():
        report += f"; {(~is_given).sum():,} are absent, and count as {'0' if view.unlisted == 0 else 'missing'}"
    if unused := len(given) - is_given.sum():
        report += f"; {unused:,} that the fit does not know were left out"
    note(f"{report}.")
    return replace(view, values=at_places(view.values, places, view.unlisted), features=known.features)


def at_places(values: Any, places: np.ndarray, unlisted: float = np.nan) -> Any:
    """These columns of a dense or sparse table. Where a place is -1, the column has the value `unlisted`."""
    columns = values[:, places.clip(0)]
    if (places >= 0).all():
        return columns
    check_size("a view that lacks some features", np.prod(columns.shape, dtype=float))
    return np.where(places >= 0, columns.toarray() if sparse.issparse(columns) else columns, unlisted)


def _places(known: KnownView, labels: list[str]) -> np.ndarray:
    """Where each fitted feature stands among the labels, or -1. Only their order tells repeated names apart."""
    place_of = {name: i for i, name in enumerate(_counted(labels))}
    places = np.array([place_of.get(name, -1) for name in _counted(known.labels)], int)
    fitted, given = Counter(known.labels), Counter(labels)
    repeated = [name for name in fitted if given[name] and max(fitted[name], given[name]) > 1]
    is_in_order = (np.diff(places[places >= 0]) > 0).all()
    if repeated and not (is_in_order and all(fitted[name] == given[name] for name in repeated)):
        fault = f"the name {repeated[0]!r} repeats, so the features must be in the fitted order, each as often as then"
        raise InputError(f"{known.name}: {fault}. Or make the names unique, and fit again")
    return places


def _counted(names: list[str]) -> list[tuple[str, int]]:
    """Each name with the number of its earlier occurrences, as symbols of genes can repeat."""
    seen: Counter[str] = Counter()
    counted = []
    for name in names:
        counted.append((name, seen[name]))
        seen[name] += 1
    return counted


def _identify(sheet: Sheet, known: Sequence[KnownView], options: Options, note: Note) -> _Fit | None:
    """The sheet's view. If its features would suit several, its name decides, or else a clear lead."""
    names = [view.name for view in known]
    if sheet.has_stated_name and sheet.name not in names:
        raise InputError(f"the fit has no view {sheet.name!r}; it has {listed(names, 12)}")
    views = [names.index(sheet.name)] if sheet.has_stated_name else range(len(known))
    fits = [fit for z in views if (fit := _best_fit(sheet, z, known[z], options))]
    fits = [fit for fit in fits if fit.features] or fits  # position serves only where names do not
    if not fits:
        return None
    most_found, most_agreement = max(fit.found for fit in fits), max(fit.agreement for fit in fits)
    possible = [fit for fit in fits if 2 * fit.found >= most_found or fit.agreement == most_agreement]
    if len(possible) == 1:
        return possible[0]
    called = [fit for fit in possible if names[fit.view] == sheet.name]
    called = called or [fit for fit in possible if f" {_words(names[fit.view])} " in f" {_words(sheet.name)} "]
    best, second = sorted(possible, key=lambda fit: -fit.agreement)[:2]
    leads_clearly = best.agreement >= max(0.5, 2 * second.agreement) or best.agreement == 1 > second.agreement
    if len(called) != 1 and not leads_clearly:
        rivals = [names[fit.view] for fit in possible]
        remedy = f"Say which it is, as in {rivals[0]}={sheet.source}"
        raise InputError(f"{sheet.source} has the features of several views: {listed(rivals)}. {remedy}")
    chosen, reason = (called[0], "its name") if len(called) == 1 else (best, "its features")
    note(f"{sheet.file}: was taken as the view {names[chosen.view]!r} by {reason}; else give NAME=FILE.")
    return chosen


def _words(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", name.casefold()))


def _best_fit(sheet: Sheet, z: int, view: KnownView, options: Options) -> _Fit | None:
    if not view.is_measured:
        return None
    stated = AXES.index(options.samples_in) if options.samples_in else None
    fixed = stated if sheet.samples_axis is None else sheet.samples_axis
    axes = (ROWS, COLUMNS) if fixed is None else (fixed,)
    fits = [fit for axis in axes for fit in _fits_along(sheet, axis, z, view)]
    return max(fits, key=lambda fit: fit.agreement, default=None)


def _fits_along(sheet: Sheet, axis: int, z: int, view: KnownView) -> list[_Fit]:
    """By each list of names that has some of the view's. If either side has no names, the sizes must be equal."""
    candidates = Choice(sheet, axis, None).feature_candidates
    fits = []
    for names in candidates:
        shared = (Counter(view.in_fitted_spelling(names.labels)) & Counter(view.labels)).total()
        if shared and (not names.may_be_values or 2 * shared >= min(view.size, len(names.labels))):
            fits.append(_Fit(z, axis, names, shared / view.size, shared / (view.size + len(names.labels) - shared)))
    if fits or (view.features is not None and any(names.kind != "decimals" for names in candidates)):
        return fits
    ids = len(columns_of_names(sheet)) if axis == ROWS else 0
    return [_Fit(z, axis, None, 1, 0)] if sheet.values.shape[1 - axis] - ids == view.size else []


def _sample_choices(sheet: Sheet, fit: _Fit, options: Options) -> list[Choice]:
    """The lists that could name the samples. No other file need confirm them, so a title such as `id` counts."""
    named = [choice for choice in choices_of(sheet, options) if choice.axis == fit.axis and not choice.may_be_values]

    def merit(choice: Choice) -> tuple[bool, bool]:
        assert choice.names
        labels = choice.names.labels
        return len(set(labels)) == len(labels), fit.axis == ROWS and bool(ID_TITLE.fullmatch(choice.names.title))

    choices = sorted(named, key=merit, reverse=True) or [Choice(sheet, fit.axis, None)]
    return [replace(choice, known_features=fit.features) for choice in choices]


def _unknown_features(source: str, known: Sequence[KnownView]) -> InputError:
    examples = "; ".join(
        f"{view.name}: {listed(view.labels, 2) or f'{view.size} without names'}" for view in known if view.is_measured
    )
    return InputError(f"{source} has the features of none of the fit's views. Those are {examples}")
