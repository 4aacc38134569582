"""From the user's files to views whose rows are samples."""

import math
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from cospike.analysis.layout import Table, find_table
from cospike.analysis.sheets import text_rows, workbook_rows
from cospike.errors import InputError
from cospike.memory import installed_gb


def read_views(
    paths: Sequence[Path],
    note: Callable[[str], None],
    encoding: str | None = None,
    decimal: str | None = None,
    samples_in: str | None = None,
) -> dict[str, pd.DataFrame]:
    """The views by name. `note` hears of every guess that was made."""
    for path in paths:
        if not path.is_file():
            raise InputError(f"{path}: no such file")
    found = [item for path in paths for item in _read(path, encoding, decimal, note)]
    if len(found) < 2:
        raise InputError("cospike needs two or more views: give more files, or an .h5mu with several modalities")
    names, tables = zip(*found)
    oriented = _oriented(tables, samples_in, note)
    borrowed = next((table.names[0] for table in oriented if table.names[0]), None)
    views = {}
    for z, (name, table) in enumerate(zip(names, oriented), start=1):
        samples, features = table.names
        index = _distinct_samples(table) if samples else borrowed
        views[name if names.count(name) == 1 else f"{name}_{z}"] = pd.DataFrame(
            table.values, index, features, copy=False
        )
    return views


def _read(
    path: Path, encoding: str | None, decimal: str | None, note: Callable[[str], None]
) -> list[tuple[str, Table]]:
    def remark(text: str) -> None:
        note(f"{path.name}: {text}.")

    match path.suffix.lower():
        case ".npy":
            return [(path.stem, _array(path))]
        case ".h5ad" | ".h5mu":
            return _annotated(path)
        case ".xlsx" | ".xlsm":
            return [(path.stem, find_table(str(path), workbook_rows(path, remark), decimal, remark))]
    return [(path.stem, find_table(str(path), text_rows(path, encoding, remark), decimal, remark))]


def _array(path: Path) -> Table:
    try:
        values = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError):
        raise InputError(f"{path} is not an .npy file of numbers") from None
    if not isinstance(values, np.ndarray) or values.ndim != 2 or values.dtype.kind not in "fiub":
        raise InputError(f"{path} must hold one table of real numbers, samples x features")
    _check_size(str(path), values.shape)
    return Table(str(path), values.astype(values.dtype.newbyteorder("="), copy=False), (None, None))


def _annotated(path: Path) -> list[tuple[str, Table]]:
    """The matrix X of an AnnData file, or of each modality of a MuData file."""
    try:
        import anndata
        import mudata
    except ImportError:
        raise InputError(f"{path}: this format needs the `anndata` extra: pip install anndata mudata") from None
    with warnings.catch_warnings(action="ignore"):  # of repeated names, which we report with their places
        try:
            is_multimodal = path.suffix.lower() == ".h5mu"
            parts = mudata.read_h5mu(path).mod if is_multimodal else {path.stem: anndata.read_h5ad(path)}
        except (OSError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path} is not a readable {path.suffix} file: {error}") from None
    tables = []
    for name, data in parts.items():
        source = f"{path} ({name})" if is_multimodal else str(path)
        if data.X is None:
            raise InputError(f"{source} has no matrix X")
        _check_size(source, data.shape)
        values = data.X.toarray() if sparse.issparse(data.X) else data.X
        tables.append((name, Table(source, values, (list(data.obs_names), list(data.var_names)))))
    return tables


def _check_size(source: str, shape: tuple[int, ...]) -> None:
    if (need := 8 * math.prod(shape) / 1e9) > installed_gb():
        raise InputError(f"{source}: a table of shape {shape} needs {need:,.0f} GB, and there are {installed_gb():.0f}")


def _oriented(tables: Sequence[Table], samples_in: str | None, note: Callable[[str], None]) -> list[Table]:
    """Turn the tables so that their rows are the names that they share. Rows win if they serve."""

    def shared(a: Table, b: Table) -> float:
        first, second = set(a.names[0] or ()), set(b.names[0] or ())
        return len(first & second) / max(1, min(len(first), len(second)))

    def around(anchor: Table, others: Sequence[Table]) -> tuple[float, list[Table]]:
        turned = [
            t if shared(anchor, t) >= min(0.5, shared(anchor, t.transposed())) else t.transposed() for t in others
        ]
        return float(np.mean([shared(anchor, table) for table in turned])), [anchor, *turned]

    if samples_in:
        result = [table.transposed() if samples_in == "columns" else table for table in tables]
    elif any(table.names[0] is None for table in tables):
        result = list(tables)
    else:
        upright, sideways = around(tables[0], tables[1:]), around(tables[0].transposed(), tables[1:])
        result = upright[1] if upright[0] >= min(0.5, sideways[0]) else sideways[1]
        if min(upright[0], sideways[0]) >= 0.5:
            note("The files share names along both axes. Rows were taken as samples; else give --samples-in columns.")
        for before, after in zip(tables, result):
            if after is not before:
                note(f"{Path(after.source).name}: has its samples in columns.")
    _check_matched(result, note)
    return result


def _check_matched(tables: list[Table], note: Callable[[str], None]) -> None:
    if unnamed := [table for table in tables if table.names[0] is None]:
        if len({len(table.values) for table in tables}) > 1:
            sizes = ", ".join(f"{table.source} has {len(table.values)}" for table in tables)
            raise InputError(f"{unnamed[0].source} has no sample names, so all files need equally many rows: {sizes}")
        if len({tuple(table.names[0]) for table in tables if table.names[0]}) > 1:
            raise InputError(f"{unnamed[0].source} has no sample names, and the other files list theirs differently")
        note(f"{Path(unnamed[0].source).name}: has no sample names, so rows were matched by position.")
        return
    counts = Counter(name for table in tables for name in set(table.names[0] or ()))
    for table in tables:
        if all(counts[name] == 1 for name in table.names[0] or ()):
            starts = "; ".join(f"{t.source}, {_place(t, 0)}: {(t.names[0] or [''])[0]!r}" for t in tables)
            raise InputError(f"{table.source} shares no sample name with the other files. The first names are {starts}")


def _distinct_samples(table: Table) -> list[str]:
    seen: dict[str, int] = {}
    for j, name in enumerate(table.names[0] or ()):
        if not name:
            raise InputError(f"{table.source}, {_place(table, j)}: the sample has no name")
        if seen.setdefault(name, j) != j:
            first = _place(table, seen[name])
            raise InputError(f"{table.source}, {_place(table, j)}: the sample name {name!r} is already in {first}")
    return list(seen)


def _place(table: Table, sample: int) -> str:
    return table.places[0][sample] if table.places else f"row {sample + 1}"
