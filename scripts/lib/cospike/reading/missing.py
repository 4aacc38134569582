"""The numbers that `--missing` names."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from cospike.reading.named import NamedTable
from cospike.reading.sheet import Note, check_size


def with_missing(name: str, view: NamedTable, kind: str, marks: Sequence[float], note: Note) -> NamedTable:
    """The view with NaN in place of those numbers. In counts and binary values, every number means something."""
    values = view.values
    if not marks or kind not in ("continuous", "intensities"):
        return view
    if sparse.issparse(values):
        if 0 not in marks and not np.isin(values.data, marks).any():
            return view
        check_size(name, np.prod(values.shape, dtype=float))
        values = values.toarray()
    is_marked = np.isin(values, np.array(marks, np.result_type(values.dtype, np.float32)))
    if not is_marked.any():
        return view
    note(f"{name}: {is_marked.sum():,} of {is_marked.size:,} values count as missing by --missing.")
    return replace(view, values=np.where(is_marked, np.nan, values))
