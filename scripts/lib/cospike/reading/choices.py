"""The ways in which one sheet can be read: which of its lists of names is that of the samples."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from cospike.reading import dates
from cospike.reading.names import key, without_affixes
from cospike.reading.quantities import Quantities, find_quantities
from cospike.reading.sheet import COLUMNS, ROWS, Names, Options, Sheet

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
    affix: str = ""  # what all of those names had in the file, and have lost
    known_features: Names | None = None  # the names along the other axis, if a fit has recognised them
    quantities: Quantities | None = None  # if each sample has several; `names` then repeat

    @property
    def listed(self) -> Names:
        """The names, of which there may be none."""
        return self.names or Names([])

    @cached_property
    def keys(self) -> set[str]:
        return set(map(key, self.names.labels)) - {""} if self.names else set()

    @cached_property
    def features(self) -> Names | None:
        """The likeliest names along the other axis. Those with gaps, and row numbers, come last."""
        return next(iter(self.feature_candidates), None)

    @property
    def feature_candidates(self) -> list[Names]:
        if self.known_features:
            return [self.known_features]
        candidates = [names for names in self.sheet.names[1 - self.axis] if names.labels and names.kind != "part"]
        return sorted(candidates, key=lambda x: (x.kind == "numbering", x.kind == "decimals", _has_gaps(x)))

    @cached_property
    def are_dates(self) -> bool:
        return bool(self.names and dates.are_dates(self.names.labels))

    @property
    def title(self) -> str | None:
        """The title of names that only count the samples, if it shows that they are meant as names."""
        if not self.names or not self.only_counts or self.names.kind == "numbering":
            return None
        return self.names.title or None

    @property
    def may_be_values(self) -> bool:
        """Whether the names are just a column of whole numbers that all differ."""
        return self.names is not None and self.names.may_be_values

    @cached_property
    def only_counts(self) -> bool:
        """Whether the names merely number the rows or the columns."""
        if not self.names:
            return False
        labels = self.names.labels
        is_a_count = any(all(label == str(k) for k, label in enumerate(labels, start)) for start in (0, 1))
        return self.names.kind == "numbering" or is_a_count

    @cached_property
    def look(self) -> float:
        """From -2 to 2: whether the names, and the titles of a file's columns of names, are typical of samples."""
        if self.sheet.samples_axis is not None:
            return 0.0
        labels = self.names.labels[:200] if self.names else [""]
        votes = [bool(SAMPLE_NAME.fullmatch(label)) - bool(FEATURE_NAME.fullmatch(label)) for label in labels]
        votes = [1] if self.are_dates else votes
        titles = [names.title for names in self.sheet.names[ROWS] if names.kind not in ("decimals", "part")]
        by_title = any(map(SAMPLE_TITLE.search, titles)) - any(map(FEATURE_TITLE.search, titles))
        return (by_title if self.axis == ROWS else -by_title) + sum(votes) / len(votes)

    def trimmed(self) -> Iterator["Choice"]:
        """The same choice without a prefix or a suffix that all its names have."""
        if self.names:
            for affix, labels in without_affixes(self.names.labels):
                yield replace(self, names=replace(self.names, labels=labels), affix=affix)


def choices_of(sheet: Sheet, options: Options) -> list[Choice]:
    """Every list of names that could be the samples', the likeliest first. Row numbers only stand in for real ids."""
    row_names = [names for names in sheet.names[ROWS] if names.labels and names.kind not in ("decimals", "part")]
    row_names = [names for names in row_names if names.title not in options.keep or names.title in options.id_column]
    stated = [names for names in row_names if (names.parts or [names])[0].title in options.id_column]
    if stated and sheet.samples_axis != COLUMNS:
        return [_choice(sheet, ROWS, stated[0], options)]
    rows = list(filter(are_distinct, row_names)) or [names for names in row_names[:1] if names.kind != "integers"]
    if any(names.kind in ("text", "id") for names in rows):
        rows = [names for names in rows if names.kind != "numbering"]
    columns = sheet.names[COLUMNS][:1] + list(filter(are_distinct, sheet.names[COLUMNS][1:]))
    by_axis = [(axis, lists) for axis, lists in enumerate((rows, columns)) if sheet.samples_axis in (None, axis)]
    return [_choice(sheet, axis, names, options) for axis, lists in by_axis for names in lists]


def _choice(sheet: Sheet, axis: int, names: Names, options: Options) -> Choice:
    """With dates in one spelling, and without the titles of any quantities."""
    values = sheet.values if axis == COLUMNS else sheet.values.T
    quantities = find_quantities(names.labels, values, options.quantity) if sheet.is_laid_out else None
    labels = dates.in_iso_form(quantities.samples if quantities else names.labels)
    return Choice(sheet, axis, replace(names, labels=labels), quantities=quantities)


def _has_gaps(names: Names) -> bool:
    return not all(names.labels)


def are_distinct(names: Names) -> bool:
    """But for a few mistakes, which are reported later."""
    return len(set(names.labels) - {""}) >= 0.7 * len(names.labels)
