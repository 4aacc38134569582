"""Reading new samples of views that are known: each file's view and axis follow from its features."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cospike.errors import InputError
from cospike.reading.choices import Choice, choices_of
from cospike.reading.matching import match
from cospike.reading.named import NamedTable
from cospike.reading.names import reconcile
from cospike.reading.orienting import AXES
from cospike.reading.shared_names import readings
from cospike.reading.sheet import COLUMNS, ROWS, Note, Options, Sheet, listed


class KnownView(NamedTuple):
    """A view of a fit."""

    name: str
    features: pd.Index | None
    size: int  # the number of features

    def places_in(self, labels: list[str]) -> NDArray[np.intp]:
        """Where each feature stands among the labels, however those are spelt; -1 if it does not."""
        lists = [[] if self.features is None else list(map(str, self.features)), labels]
        ours, theirs = (_counted([changes.get(x, x) for x in names]) for names, changes in zip(lists, reconcile(lists)))
        places = {name: i for i, name in enumerate(theirs)}
        return np.array([places.get(name, -1) for name in ours], int)


def read_known_views(
    sheets: Sequence[Sheet], known: Sequence[KnownView], options: Options, note: Note
) -> dict[int, NamedTable]:
    """The tables by the place of their view. In a file of several views, one that the fit lacks is left out."""
    found: dict[int, list[Choice]] = {}
    for sheet in sheets:
        z, axis = _identify(sheet, known, options)
        if z is None and sum(other.file.split(" (")[0] == sheet.file.split(" (")[0] for other in sheets) > 1:
            note(f"{sheet.file}: {sheet.name!r} is no view of the fit, and was left out.")
        elif z is None:
            examples = "; ".join(f"{view.name}: {_some_features(view)}" for view in known)
            raise InputError(f"{sheet.source} has the features of none of the fit's views. Those are {examples}")
        elif z in found:
            raise InputError(f"{found[z][0].sheet.source} and {sheet.source} both hold the view {known[z].name!r}")
        else:
            along = [choice for choice in choices_of(sheet, options) if choice.axis == axis]
            named = [choice for choice in along if not choice.may_be_values]
            found[z] = named or [Choice(sheet, axis, None)]
    if not found:
        raise InputError("the files hold none of the fit's views")
    tied = readings(list(found.values()))
    choices = tied[0].choices if tied and len(found) > 1 else [candidates[0] for candidates in found.values()]
    return dict(zip(found, match(choices, options, note)))


def _identify(sheet: Sheet, known: Sequence[KnownView], options: Options) -> tuple[int | None, int]:
    """The view whose features agree best with the sheet's, and the axis of the samples."""
    stated = AXES.index(options.samples_in) if options.samples_in else None
    fixed = stated if sheet.samples_axis is None else sheet.samples_axis
    axes = (ROWS, COLUMNS) if fixed is None else (fixed,)
    agreements = {(z, axis): _agreement(sheet, axis, view) for z, view in enumerate(known) for axis in axes}
    top = max(agreements.values())
    best = [place for place, agreement in agreements.items() if agreement == top]
    if not top:
        return None, ROWS
    if len({z for z, _ in best}) > 1:
        names = listed(list(dict.fromkeys(known[z].name for z, _ in best)))
        best = [(z, axis) for z, axis in best if known[z].name == sheet.name]
        if not best:
            raise InputError(f"{sheet.source} has the features of several views: {names}. Name the file after its view")
    return best[0]


def _agreement(sheet: Sheet, axis: int, view: KnownView) -> float:
    """The share of all names that the two have in common. Without names, equal sizes count a little."""
    features = Choice(sheet, axis, None).features
    if features is not None and view.features is not None:
        shared = np.count_nonzero(view.places_in(features.labels) >= 0)
        return shared / (view.size + len(features.labels) - shared)
    ids = sum(names.column is not None and names.kind != "integers" for names in sheet.names[ROWS] if axis == ROWS)
    return 1e-9 * (sheet.values.shape[1 - axis] - ids == view.size)


def _counted(names: list[str]) -> list[tuple[str, int]]:
    """Each name with the number of its earlier occurrences, as symbols of genes can repeat."""
    seen: Counter[str] = Counter()
    counted = []
    for name in names:
        counted.append((name, seen[name]))
        seen[name] += 1
    return counted


def _some_features(view: KnownView) -> str:
    return f"{view.size} without names" if view.features is None else listed(list(map(str, view.features)), 2)
