"""What reading gives, and what a fit takes."""

import math
from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class NamedTable:
    """Samples x features, with the names along both axes, if any.

    `values` is dense or sparse. It may be the user's own array, and is never written to.
    """

    values: Any
    samples: pd.Index | None
    features: pd.Index | None
    kind: str | None = None  # of view, if the file's format declares it
    unlisted: float = math.nan  # the value of a feature that the file does not list
    name_parts: pd.DataFrame = field(default_factory=pd.DataFrame)  # the columns that the samples' names span

    @property
    def sample_names(self) -> pd.Index:
        """The samples' names, or their positions if they have none."""
        return pd.RangeIndex(self.values.shape[0]) if self.samples is None else self.samples
