"""How a study was measured: the samples' covariates and groups, checked and as numbers."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from cospike.analysis.inputs.conversion import from_xarray
from cospike.errors import InputError
from cospike.model.spec import Array
from cospike.reading.label_table import MOST_CODES, has_coded_title
from cospike.reading.numbers import is_number
from cospike.reading.sheet import listed

MOST_TYPOS = 0.2
"""If a larger share of a covariate's cells are words, they are meant."""
MOST_LEVELS = 200
"""Of a covariate. Each level is a term in every feature's mean."""


@dataclass(frozen=True)
class Covariate:
    """A number, or a category with its `levels`, and how it is centred and scaled."""

    name: Any
    levels: list[str] | None
    centre: Array
    scale: float
    reach: int = 0  # of a number: no fitted value lies so many scales from the centre

    @classmethod
    def learn(cls, name: Any, column: pd.Series) -> Self:
        if column.dtype.kind in "fiu":
            numbers = _numbers(name, column)
            centre, scale = numbers.mean(keepdims=True), float(numbers.std()) or 1.0
            return cls(name, None, centre, scale, reach_of(numbers, centre, scale))
        refuse_typo(name, column)
        shares = level_names(column).value_counts(normalize=True).sort_index()
        return cls(name, shares.index.tolist(), shares.to_numpy(), 1.0)

    def plain(self, column: pd.Series) -> Array:
        """The column as an array of numbers, or of text."""
        return _numbers(self.name, column) if self.levels is None else level_names(column).to_numpy(str)

    def knows(self, column: pd.Series) -> Array:
        """For each sample, whether the fit has seen its level."""
        return np.ones(len(column), bool) if self.levels is None else level_names(column).isin(self.levels).to_numpy()

    def encode(self, column: pd.Series) -> Array:
        if self.levels is None:
            return (_numbers(self.name, column)[:, None] - self.centre) / self.scale
        if not (is_known := self.knows(column)).all():
            unseen, seen = listed(level_names(column)[~is_known].unique().tolist()), listed(self.levels)
            raise InputError(f"the covariate {self.name!r} has {unseen}, whose effect is unknown; the fit saw {seen}")
        return (level_names(column).to_numpy(object)[:, None] == np.array(self.levels, object)) - self.centre


def reach_of(numbers: Array, centre: Array, scale: float) -> int:
    """It is rounded up, and so tells of no single sample."""
    return int(np.abs(numbers - centre).max() / scale) + 1


def learn_covariates(table: pd.DataFrame) -> list[Covariate]:
    covariates = [Covariate.learn(name, column) for name, column in table.items()]
    for covariate in covariates:
        if covariate.levels and len(covariate.levels) > min(MOST_LEVELS, len(table) - 3):
            fault = f"has {len(covariate.levels)} levels in {len(table)} samples, too many to take out"
            raise InputError(
                f"the covariate {covariate.name!r} {fault}. Give numbers as numbers, and subjects as groups"
            )
    return covariates


def design_matrix(covariates: list[Covariate], table: pd.DataFrame) -> Array:
    """The covariates as samples x terms. A term that repeats others does no harm, as only their span is used."""
    if absent := [covariate.name for covariate in covariates if covariate.name not in table]:
        raise InputError(
            f"the model was fitted with the covariates {absent}, so new samples need them too. In scikit-learn's "
            "cross-validation and pipelines, pass them by metadata routing: "
            "sklearn.set_config(enable_metadata_routing=True). Leave `scoring` at its default, as scikit-learn's "
            "named scorers call `predict` without any metadata"
        )
    if len(table.columns) and not covariates:
        raise InputError("the model was fitted without covariates, so it cannot take any out")
    return np.hstack([np.empty((len(table), 0)), *(one.encode(table[one.name]) for one in covariates)])


def select_covariates(names: list[Any], given: Any) -> Any:
    """The covariates of these names, out of a wider table. An array's columns, or a lone one, get them in order."""
    given = from_xarray(given)
    if not names or given is None or isinstance(given, Mapping):
        return given
    if isinstance(given, pd.DataFrame):
        return given.loc[:, given.columns.isin(names)]
    if isinstance(given, pd.Series):
        return given if given.name is not None else given.rename(names[0])
    table = pd.DataFrame(given).infer_objects()
    return (
        dict(zip(names, (column.to_numpy() for _, column in table.items()))) if table.shape[1] == len(names) else given
    )


def by_sample(given: Any, samples: pd.Index, by_name: bool, what: str) -> pd.DataFrame:
    """A table with a row for each of the samples. One with an index is matched by that, if the views have names."""
    if given is None:
        return pd.DataFrame(index=samples)
    given = from_xarray(given)
    if isinstance(given, str) or not (isinstance(given, Mapping) or np.ndim(given) in (1, 2)):
        raise InputError(f"{what} must hold a value for each sample, not {given!r:.60}")
    try:
        table = pd.DataFrame(given)
    except ValueError as error:
        raise InputError(f"{what} must hold a value for each sample: {error}") from None
    if isinstance(given, np.ndarray):  # one of objects may hold numbers beside text
        table = table.infer_objects()
    if table.columns.has_duplicates:
        raise InputError(f"{what}: the name {table.columns[table.columns.duplicated()][0]!r} occurs twice")
    has_index = isinstance(given, pd.Series | pd.DataFrame) or not isinstance(table.index, pd.RangeIndex)
    is_numbered = table.index.equals(pd.RangeIndex(len(table))) and not samples.isin(table.index).all()
    if by_name and has_index and not is_numbered:
        if table.index.has_duplicates:
            raise InputError(f"{what}: the sample {table.index[table.index.duplicated()][0]!r} occurs twice")
        if len(absent := samples.difference(table.index, sort=False)):
            raise InputError(f"{what}: there is no row for the samples {listed(absent.tolist(), 3)}")
        table = table.loc[samples]
    elif len(table) != len(samples):
        raise InputError(f"{what}: there are {len(table)} rows for {len(samples)} samples")
    table = table.set_axis(samples)
    for name, column in table.items():
        if column.isna().any():
            unknown = listed(samples[column.isna().to_numpy()].tolist(), 3)
            raise InputError(f"{what}: {name!r} is missing for the samples {unknown}. Fill it in, or leave them out")
    return table


def labels_by_sample(labels: Any, samples: pd.Index) -> pd.DataFrame:
    """A table of labels with a row for each of the samples. Unlike a covariate, a label may be missing."""
    if isinstance(labels, str | Path):
        raise InputError("labels must be a table; read a file with pandas.read_csv(path, index_col=0)")
    table = (
        pd.DataFrame(from_xarray(labels))
        .infer_objects()
        .rename(columns=lambda name: "label" if name == 0 else str(name))
    )
    is_numbered = table.index.equals(pd.RangeIndex(len(table))) or isinstance(samples, pd.RangeIndex)
    if len(table) == len(samples) and (
        table.index.equals(samples) or (is_numbered and not samples.isin(table.index).all())
    ):
        return table.set_axis(samples)
    if table.index.has_duplicates or np.count_nonzero(samples.isin(table.index)) < min(3, len(samples)):
        raise InputError(
            f"labels must have one row for each of the {len(samples)} samples, or be indexed by their names"
        )
    return table.reindex(samples)


def group_numbers(table: pd.DataFrame) -> Array | None:
    """Each sample's group, counted from 0; None if the table has no column."""
    if not len(table.columns):
        return None
    if len(table.columns) > 1:
        raise InputError(f"groups must be one label for each sample, not {len(table.columns)}")
    numbers = pd.factorize(table.iloc[:, 0])[0]
    if len(numbers) > 1 and not numbers.any():
        raise InputError("groups: all samples are in the same group, so nothing can be tested")
    return numbers


def refuse_typo(name: Any, column: pd.Series, role: str = "covariate") -> None:
    """A few words among many different numbers are a slip, which would turn each number into a category."""
    if isinstance(column.dtype, pd.CategoricalDtype) or has_coded_title(str(name)):
        return
    texts = level_names(column.dropna())
    is_word = ~texts.map(is_number).to_numpy(bool)
    if 0 < is_word.mean() <= MOST_TYPOS and texts[~is_word].nunique() > MOST_CODES:
        cell = f"{texts[is_word].iloc[0]!r} for the sample {texts.index[is_word].tolist()[0]!r}"
        raise InputError(f"the {role} {name!r} holds numbers, but is {cell}. Correct that to a number")


def _numbers(name: Any, column: pd.Series) -> Array:
    numbers = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
    if not np.isfinite(numbers).all():
        sample, cell = next(iter(column[~np.isfinite(numbers)].items()))
        raise InputError(f"the covariate {name!r} must be a finite number, not {cell!r}, for the sample {sample!r}")
    return numbers


def level_names(column: pd.Series) -> pd.Series:
    """The column as text, in which 2 and 2.0 are the same."""
    return column.astype(object).map(lambda x: str(int(x)) if isinstance(x, float) and x.is_integer() else str(x))
