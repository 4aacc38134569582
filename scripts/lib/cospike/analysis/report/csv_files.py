"""The CSV files of `cospike fit`."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cospike.analysis.fitted_model import FittedModel
from cospike.model.spec import Array


def scores_table(samples: pd.Index, names: Sequence[str], arrays: Sequence[Array]) -> pd.DataFrame:
    columns = [f"{name}_{k + 1}" for name in names for k in range(arrays[0].shape[1])]
    return pd.DataFrame(np.hstack(arrays), samples.to_flat_index(), columns).reset_index(names="sample")


def combined_table(samples: pd.Index, scores: Array) -> pd.DataFrame:
    """One score for each component, under its number."""
    return pd.DataFrame(scores, samples.to_flat_index(), range(1, scores.shape[1] + 1)).reset_index(names="sample")


def loadings_table(model: FittedModel) -> pd.DataFrame:
    parts = []
    for z, name in enumerate(model.labels):
        count, features = model.component_count, model.feature_names(z)
        columns = {
            "view": name,
            "feature": np.tile(features, count),
            "component": np.repeat(np.arange(1, count + 1), len(features)),
            "loading": model.components.loadings[z].T.ravel(),
            "sd": model.components.loadings_std[z].T.ravel(),
            "noise": np.tile(model.components.noise_scale[z], count),
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts)


def as_csv(table: pd.DataFrame) -> bytes:
    """A spreadsheet runs a cell that starts like a formula, so such a name gets a leading apostrophe."""

    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]", cell) else cell

    safe = table.rename(columns=inert)
    for i in (i for i, dtype in enumerate(safe.dtypes) if dtype.kind not in "fiu"):
        safe.isetitem(i, safe.iloc[:, i].map(inert))
    return safe.to_csv(index=False, float_format="%.7g", lineterminator="\n").encode()
