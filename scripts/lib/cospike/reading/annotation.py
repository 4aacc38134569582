"""Numbers at the edges of a table that are no measurements: lengths, id numbers, coordinates and totals."""

import re
from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np

from cospike.model.spec import Array
from cospike.reading.choices import Choice
from cospike.reading.header import is_a_grid, is_monotonic
from cospike.reading.names import key, shape
from cospike.reading.sheet import COLUMNS, ROWS, Sheet
from cospike.reading.table import EDGE

SUMMARY = re.compile(
    r"(grand )?totals?:?|sum|mean|average|__(no_feature|ambiguous|too_low_aqual|not_aligned|alignment_not_unique)", re.I
)
DESCRIPTION = re.compile(
    r"(.*[ _.-])?(length|width|start|end|stop|chr|chrom|chromosome|pos|position|strand|entrez|entrezid|geneid|taxid|id"
    r"|gc|m/z|mz|rt|mass|basemean|logfc|log2foldchange|pvalue|p[ _.-]value|padj|fdr)([ _.-](id|bp|kb|content))?",
    re.I,
)
DESIGN = re.compile(r"(sample[ _.-]?)?(label|class|group|batch|condition)s?", re.I)
MOST_SAMPLED = 2000


def among_samples(choice: Choice, elsewhere: set[str]) -> set[int]:
    """The entries along the samples' axis that are not samples. `elsewhere`: the keys of the other files' samples."""
    sheet = choice.sheet
    if not (sheet.is_laid_out and choice.names):
        return set()
    labels = choice.names.labels
    usual = Counter(map(shape, labels)).most_common(1)[0][0]
    empty = _empty_columns(choice)
    is_matched = [key(label) in elsewhere and j not in empty for j, label in enumerate(labels)]
    values = sheet.values if choice.axis == ROWS else sheet.values.T
    values = values[:, :: 1 + values.shape[1] // MOST_SAMPLED]
    typical = [j for j, label in enumerate(labels) if is_matched[j] and shape(label) == usual]
    typical = typical if len(typical) >= 3 else [j for j, matched in enumerate(is_matched) if matched]
    reference = values[typical[:: 1 + len(typical) // 200]]
    numbers = {names.column: names for names in sheet.names[ROWS] if choice.axis == COLUMNS and names.kind != "part"}

    def is_annotation(j: int) -> bool:
        label = labels[j]
        is_in_series = shape(label) == usual and "0" in usual
        if is_in_series or j in empty:
            return j in empty
        if SUMMARY.fullmatch(label) or (choice.axis == COLUMNS and DESCRIPTION.fullmatch(label)):
            return True
        if is_matched[j]:  # both files may carry the same annotation, but then its name stands out too
            return "0" in usual and "0" not in shape(label) and _is_unlike(values[j], reference)
        is_set_apart = choice.axis == COLUMNS and j in sheet.enclosed
        is_an_id = j in numbers and (not numbers[j].may_be_values or is_a_grid(sheet.values[:, j]))
        return is_set_apart or is_an_id or _is_unlike(values[j], reference)

    count = len(labels)
    return {
        *empty,
        *_run(range(count), is_annotation, choice.axis),
        *_run(range(count - 1, -1, -1), is_annotation, choice.axis),
    }


def _empty_columns(choice: Choice) -> set[int]:
    if choice.axis == ROWS:
        return set()
    is_empty = np.isnan(np.fmax.reduce(choice.sheet.values, axis=0))
    return set(np.flatnonzero(is_empty).tolist()) - {stray.column for stray in choice.sheet.strays}


def among_features(choice: Choice) -> set[int]:
    """The entries along the other axis that are not features."""
    sheet = choice.sheet
    found: set[int | None] = set()
    if choice.axis == ROWS:
        in_use = choice.names.place if choice.names else None
        found = columns_of_names(sheet) | {names.column for names in sheet.names[ROWS] if names.place == in_use}
    labels = choice.features.labels if choice.features else []
    if sheet.is_laid_out:
        found |= set(_run(range(len(labels) - 1, 0, -1), lambda i: _is_total(labels[i], i, choice), ROWS))
        found |= {i for i, label in enumerate(labels) if DESIGN.fullmatch(label) and _holds_codes(i, choice)}
    return {index for index in found if index is not None}


def columns_of_names(sheet: Sheet) -> set[int | None]:
    """The columns of numbers that surely name the rows, alone or together."""
    lists = [part for names in sheet.names[ROWS] if not names.may_be_values for part in names.parts or [names]]
    return {names.column for names in lists if names.column is not None}


def _holds_codes(index: int, choice: Choice) -> bool:
    """Whether a feature's values are whole numbers that repeat, as the codes of groups are."""
    values = choice.sheet.values.take(index, axis=1 - choice.axis)
    seen = values[~np.isnan(values)]
    return bool((seen == seen.round()).all() and len(np.unique(seen)) <= max(2, len(seen) // 2))


def _is_total(label: str, index: int, choice: Choice) -> bool:
    """A column called `mean` may be a feature in its own right, so there the numbers must bear it out."""
    if choice.axis == COLUMNS or not SUMMARY.fullmatch(label):
        return bool(SUMMARY.fullmatch(label))
    values = np.nan_to_num(choice.sheet.values[:50])
    rest = values[:, :index].sum(axis=1)
    return any(np.allclose(values[:, index], rest / divisor, rtol=0.01, atol=0.01) for divisor in (1, index))


def _run(indexes: Iterable[int], holds: Callable[[int], bool], axis: int) -> list[int]:
    """From an edge inwards, for as long as the test holds. Among columns, one that fails may hide further ones."""
    found: list[int] = []
    for step, index in enumerate(indexes):
        if holds(index):
            found.append(index)
        elif axis == ROWS or step - len(found) >= EDGE // 4:
            break
    return found


def _is_unlike(values: Array, samples: Array) -> bool:
    """In being whole numbers, in its order, its size or its spread, or in not following the features' pattern."""
    is_seen = ~np.isnan(values)
    if is_seen.sum() < 4 or len(samples) < 3:
        return False
    values, samples = values[is_seen], samples[:, is_seen]
    middle = np.nan_to_num(np.fmax.reduce(samples, axis=0) + np.fmin.reduce(samples, axis=0)) / 2
    table = np.vstack([values, np.where(np.isnan(samples), middle, samples)])

    is_whole = np.array([(row == np.round(row)).all() for row in table])
    is_sorted = np.array(list(map(is_monotonic, table)))
    if (is_whole[1:] != is_whole[0]).all() or (is_sorted[0] and not is_sorted[1:].any()):
        return True
    spreads = np.log(table.std(axis=1) + 1e-12)
    levels = np.arcsinh(np.median(table, axis=1) / np.exp(np.median(spreads[1:])))
    return _stands_out(spreads) or _stands_out(levels) or _is_off_pattern(table)


def _is_off_pattern(table: Array) -> bool:
    """Whether the other rows rank the features alike, and the first does not."""
    ranks = table.argsort(axis=1).argsort(axis=1).astype(float)
    ranks -= ranks.mean(axis=1, keepdims=True)
    pattern = ranks[1:].sum(axis=0) - np.vstack([0 * ranks[0], ranks[1:]])  # of the others, for each
    norms = np.linalg.norm(ranks, axis=1) * np.linalg.norm(pattern, axis=1)
    agreement = (ranks * pattern).sum(axis=1) / norms.clip(1e-12)
    return bool(agreement[1:].min() > 0.5 and agreement[0] < agreement[1:].min() - 0.4)


def _stands_out(statistics: Array) -> bool:
    """Whether the first lies further from the rest than those span, and at least by a factor of e."""
    first, rest = statistics[0], statistics[1:]
    return bool(max(first - rest.max(), rest.min() - first) > max(np.ptp(rest) / 2, 1))
