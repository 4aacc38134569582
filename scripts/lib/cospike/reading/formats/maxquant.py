"""MaxQuant's proteinGroups: a row for each group of proteins, and for each quantity a block of columns by sample."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cospike.reading import declared
from cospike.reading.cells import Row, Rows
from cospike.reading.sheet import COLUMNS, Sheet
from cospike.reading.source import Source

IDS = ("protein ids", "majority protein ids")
QUANTITIES = ("lfq intensity", "reporter intensity corrected", "reporter intensity", "intensity")
"""The first that a file has is read, unless `--quantity` names another."""
FLAGS = ("reverse", "decoy", "potential contaminant", "contaminant")
LARGEST_LOGARITHM = 50


def _spaced(title: str) -> str:
    """R turns the spaces of a title into dots."""
    return re.sub(r"[._]", " ", title.lower())


def _is_of(quantity: str, title: str) -> bool:
    return title.startswith(f"{quantity} ") and not title.startswith("reporter intensity count")


def _quantity(titles: list[str], stated: Sequence[str] = ()) -> str | None:
    names = [*map(_spaced, stated), *QUANTITIES]
    return next((name for name in names if any(_is_of(name, _spaced(title)) for title in titles)), None)


def _header(source: Source) -> Row | None:
    header = declared.find_header(source, lambda titles: set(IDS) & set(map(_spaced, titles)))
    return header if header and _quantity(header[1]) else None


def recognises(source: Source) -> bool:
    return _header(source) is not None


def read(source: Source) -> list[Sheet]:
    header = _header(source)
    assert header
    titles, rows = declared.below(source, header)
    spaced = list(map(_spaced, titles))
    prefix = f"{_quantity(titles, source.options.quantity)} "
    id_column = next(spaced.index(title) for title in IDS if title in spaced)
    suffixes = {i: title.removeprefix(prefix) for i, title in enumerate(spaced) if _is_of(prefix.strip(), title)}
    total_suffixes = _totals(set(suffixes.values()), is_isobaric=prefix.startswith("reporter"))
    totals = [i for i, suffix in suffixes.items() if suffix in total_suffixes]
    block = [i for i in suffixes if i not in totals]
    declared.tell_annotation(source, titles, totals)
    flags = [i for i, title in enumerate(spaced) if title in FLAGS]
    sheet = declared.parse(source, titles, _real_proteins(source, rows, id_column, flags), id_column, block, COLUMNS)

    (whole,) = sheet.names[COLUMNS]
    short = [label[len(prefix) :] if _spaced(label).startswith(prefix) else label for label in whole.labels]
    sheet.names[COLUMNS].insert(0, replace(whole, labels=short))
    seen = sheet.values[~np.isnan(sheet.values)]
    are_logarithms = seen.max(initial=0) < LARGEST_LOGARITHM and (seen != seen.round()).any()
    sheet.kind = "continuous" if are_logarithms else "intensities"
    source.note(f"is from MaxQuant; its columns {titles[block[0]][: len(prefix)]!r} were read as the kind {sheet.kind}")
    return [sheet]


def _totals(suffixes: set[str], is_isobaric: bool) -> set[str]:
    """The columns that sum others. A labelled sample is a channel of an experiment, such as `3 plexA` or `H run1`.

    MaxQuant also writes each channel's sum over the experiments, and for SILAC each experiment's over its channels.
    """
    parts = [suffix.split(" ", 1) for suffix in suffixes if " " in suffix]
    if is_isobaric:
        return {channel for channel, _ in parts if channel.isdigit()}
    experiments = {name for _, name in parts if {f"l {name}", f"h {name}"} <= suffixes}
    return {"l", "m", "h", *experiments} if experiments else set()


def _real_proteins(source: Source, rows: Rows, id_column: int, flags: list[int]) -> Rows:
    dropped = 0
    for line, cells in rows:
        if flags:
            is_false = any(cells[i].strip() == "+" for i in flags if i < len(cells))
        else:
            is_false = "".join(cells[id_column : id_column + 1]).startswith(("REV__", "CON__"))
        dropped += is_false
        if not is_false:
            yield line, cells
    if dropped:
        source.note(f"left out {dropped} reverse hits and contaminants")
