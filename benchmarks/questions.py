"""What the questions of `evidence.py` share: the real data, the draws, and the form of an answer."""

import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.utils.parallel import Parallel, delayed

from cospike import MultiViewAMP
from cospike.model.spec import Array

Measures = Mapping[str, Any]
Rng = np.random.Generator


class Plan(NamedTuple):
    is_quick: bool  # then there are fewer draws, and no peers
    pairs: dict[str, Path]
    labelled: dict[str, Path]

    def draws(self, quick: int, full: int) -> int:
        return quick if self.is_quick else full


class Answer(NamedTuple):
    table: pd.DataFrame  # as it is printed
    headlines: Mapping[str, float] = {}


def auto(views: list[Any], design: Mapping[str, Any] = {}, **options: Any) -> MultiViewAMP:
    """`design` holds the further arguments of `fit`."""
    return MultiViewAMP(random_state=0, **options).fit(views, **design)


def read_pair(path: Path) -> list[Array]:
    with np.load(path) as arrays:
        return [arrays[name].astype(float) for name in "XY"]


def read_labelled(path: Path) -> tuple[list[Array], dict[str, Array]]:
    """The views, and the labels: numbers, or text with "" for unknown."""
    with np.load(path) as arrays:
        views = [arrays[key].astype(float) for key in arrays if key.startswith("view_")]
        return views, {key.removeprefix("label_"): arrays[key] for key in arrays if key.startswith("label_")}


def over_draws(measure: Callable[..., Measures], cases: Mapping[Any, tuple], draws: int) -> pd.DataFrame:
    """A row for each case and draw, indexed by the case. `measure` gets a generator, and then the case's entries.

    The seed is the draw's and the case's place, so that two versions of cospike see the same data.
    """
    tasks = [(key, [place, draw], case) for place, (key, case) in enumerate(cases.items()) for draw in range(draws)]
    rows = Parallel(n_jobs=-1)(delayed(_quietly)(measure, seed, case) for _, seed, case in tasks)
    return pd.DataFrame(rows, pd.Index([key for key, _, _ in tasks]))


def means(measure: Callable[..., Measures], cases: Mapping[Any, tuple], draws: int) -> pd.DataFrame:
    found = over_draws(measure, cases, draws).astype(float)
    return found.groupby(level=list(range(found.index.nlevels)), sort=False).mean()


def printed(table: pd.DataFrame, *index: str, **formats: str) -> pd.DataFrame:
    """With the index as columns of these names. A number has two decimals, unless a word of its title has a format."""

    def text(column: pd.Series) -> pd.Series:
        form = next((form for word, form in formats.items() if word in str(column.name)), ".2f")
        return column.map(lambda x: x if isinstance(x, str) else "" if pd.isna(x) else format(x, form))

    return table.apply(text).rename_axis(list(index)).reset_index()


def with_mean(table: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([table, table.mean(numeric_only=True).to_frame("**mean**").T])


def _quietly(measure: Callable[..., Measures], seed: list[int], case: tuple) -> Measures:
    with warnings.catch_warnings(action="ignore"):
        return measure(np.random.default_rng(seed), *case)
