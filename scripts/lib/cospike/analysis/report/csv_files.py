"""The CSV files of `cospike fit`."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cospike.analysis.estimator import MultiViewAMP
from cospike.model.spec import Array


def per_sample(samples: pd.Index, names: Sequence[str], arrays: Sequence[Array]) -> pd.DataFrame:
    columns = [f"{name}_{k + 1}" for name in names for k in range(arrays[0].shape[1])]
    return pd.DataFrame(np.hstack(arrays), samples.to_flat_index(), columns).reset_index(names="sample")


def loadings(fit: MultiViewAMP, names: Sequence[str]) -> pd.DataFrame:
    parts = []
    for z, name in enumerate(names):
        count, features = fit.n_components_, feature_names(fit, z)
        columns = {
            "view": name,
            "feature": np.tile(features, count),
            "component": np.repeat(np.arange(1, count + 1), len(features)),
            "loading": fit.loadings_[z].T.ravel(),
            "sd": fit.loadings_std_[z].T.ravel(),
            "noise": np.tile(fit.noise_scale_[z], count),
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts)


def feature_names(fit: MultiViewAMP, z: int) -> Array:
    """Their positions, if they have none."""
    names = fit._features[z]
    return np.arange(len(fit.mean_[z])) if names is None else names.to_numpy(object)


def as_csv(table: pd.DataFrame) -> bytes:
    """A spreadsheet runs a cell that starts like a formula, so such a name gets a leading apostrophe."""

    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]", cell) else cell

    safe = table.rename(columns=inert)
    for i in (i for i, dtype in enumerate(safe.dtypes) if dtype.kind not in "fiu"):
        safe.isetitem(i, safe.iloc[:, i].map(inert))
    return safe.to_csv(index=False, float_format="%.7g", lineterminator="\n").encode()
