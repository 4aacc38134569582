"""10x Genomics keeps several types of feature in one matrix, features x barcodes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cospike.reading.sheet import COLUMNS, Names, Sheet, listed
from cospike.reading.source import Source


def sheet_for_each(
    source: Source, values: Any, features: Sequence[str] | None, types: Sequence[str], barcodes: list[str] | None
) -> list[Sheet]:
    """Each type of feature as a view of its own."""
    distinct = list(dict.fromkeys(types))
    if len(distinct) > 1:
        source.note(f"each type of feature is a view of its own: {listed(distinct)}")
    samples = [] if barcodes is None else [Names(barcodes)]
    sheets = []
    for one in distinct:
        rows = np.flatnonzero(np.array(types) == one)
        names = [] if features is None else [Names([features[i] for i in rows.tolist()])]
        name = one if len(distinct) > 1 else source.name
        sheets.append(Sheet(name, str(source), values[rows], (names, samples), samples_axis=COLUMNS))
    return sheets
