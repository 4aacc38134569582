"""Reading an experiment's tables back."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from cospike.errors import InputError
from cospike.files import FORMAT, read_json
from cospike.study.experiment import Experiment


def read_table(path: Path) -> pd.DataFrame:
    """Read one of the workflow's tables, with its swept values exact to the last digit.

    Parameters
    ----------
    path : pathlib.Path
        The CSV file.

    Returns
    -------
    pandas.DataFrame
        The table.

    Examples
    --------
    >>> read_table(results / "mine/theory.csv").columns[:3].tolist()
    ['value', 'method', 'view']
    """
    types = {"view": str, "estimator": str, "case": str, "value": float}
    return pd.read_csv(path, dtype=types, float_precision="round_trip", keep_default_na=False, na_values=[""])


class Tables(ABC):
    """An experiment with its results, wherever they are kept: a `Results`, a `Simulation`, or some of their cells.

    Examples
    --------
    >>> isinstance(diagram.at(correlation=0.5), Tables)
    True
    """

    @property
    @abstractmethod
    def experiment(self) -> Experiment: ...

    @property
    @abstractmethod
    def simulation(self) -> pd.DataFrame: ...

    @property
    @abstractmethod
    def theory(self) -> pd.DataFrame: ...

    @property
    @abstractmethod
    def curves(self) -> pd.DataFrame: ...

    @property
    @abstractmethod
    def thresholds(self) -> Any:
        """A dict, or with a grid a table."""

    def at(self, **coordinates: Any) -> "Tables":
        """Return a part of a grid's results.

        Parameters
        ----------
        coordinates : dict
            A level for some axes, by their columns, as in ``case="small"``.

        Returns
        -------
        Results
            With all axes given, they are those of an experiment without a grid.

        Examples
        --------
        >>> round(diagram.at(correlation=0.75).thresholds["algorithmic"], 3)
        1.897
        """
        return _Selection(self, coordinates)

    @property
    def cells(self) -> list[tuple[dict[str, Any], "Tables"]]:
        """Each cell's coordinates and results. Without a grid, the experiment is its only cell."""
        if not self.experiment.grid:
            return [({}, self)]
        return [(cell.coordinates, self.at(**cell.coordinates)) for cell in self.experiment.cells.values()]

    def mean(self, estimator: str, quantity: str) -> pd.Series:
        """Return an estimator's mean over replicates and views.

        Parameters
        ----------
        estimator, quantity : str
            Such as ``amp`` and ``cs2_w``.

        Returns
        -------
        pandas.Series
            Indexed by the axes of any grid, and the swept value.

        Examples
        --------
        >>> Results(results / "mine").mean("amp", "cs2_w").index.tolist()
        [0.6, 1.0]
        """
        return self._runs_of(estimator).groupby(self._point)[quantity].mean()

    def lead(self, first: str, second: str, quantity: str = "cs2_w") -> pd.Series:
        """Return how far one estimator's mean lies above another's.

        Parameters
        ----------
        first, second : str
            The estimators.
        quantity : str, default "cs2_w"
            A column of the simulation.

        Returns
        -------
        pandas.Series
            Indexed by the swept values at which both were run.

        Examples
        --------
        >>> Results(results / "mine").lead("amp", "amp").tolist()
        [0.0, 0.0]
        """
        return (self.mean(first, quantity) - self.mean(second, quantity)).dropna()

    def share_recovered(self, estimator: str) -> pd.DataFrame:
        """Return how often an estimator reaches a mean cs2_w above one half.

        Parameters
        ----------
        estimator : str
            Its name.

        Returns
        -------
        pandas.DataFrame
            By the swept value, the ``share`` of draws, and from ``low`` to ``high`` Wilson's interval of one
            standard error.

        Examples
        --------
        >>> Results(results / "mine").share_recovered("amp").share.tolist()
        [1.0, 1.0]
        """
        recovered = (self._runs_of(estimator).groupby([*self._point, "replicate"]).cs2_w.mean() > 0.5).groupby(
            self._point
        )
        share, draws = recovered.mean(), recovered.size()
        centre = (draws * share + 0.5) / (draws + 1)
        reach = (draws * share * (1 - share) + 0.25) ** 0.5 / (draws + 1)
        return pd.DataFrame(
            {"share": share, "low": (centre - reach).clip(0, share), "high": (centre + reach).clip(share, 1)}
        )

    @property
    def _point(self) -> list[str]:
        return [*(axis.column for axis in self.experiment.grid), "value"]

    def _runs_of(self, estimator: str) -> pd.DataFrame:
        return self.simulation[self.simulation.estimator == estimator]

    def remarks(self) -> list[str]:
        """What a reader of the means should know."""
        if self.simulation.empty:
            return self.experiment.notes()
        keys = ["estimator", *self._point, "replicate"]
        runs = self.simulation.groupby(keys, sort=False).converged.all()
        counts = (~runs).groupby("estimator", sort=False).agg(["sum", "size"]).query("sum > 0")
        unsettled = [f"{name}: {count} of {total} runs did not converge." for name, count, total in counts.itertuples()]
        return self.experiment.notes() + unsettled

    def threshold_of(self, estimator: str) -> float | None:
        """Where this estimator's theory curve leaves zero."""
        methods = {self.experiment.theory_of(estimator, setting.model) for setting in self.experiment.settings.values()}
        method = (methods.pop() if len(methods) == 1 else None) or ""
        of_amp = {"amp": ["amp", "algorithmic"], "amp_informed": ["amp", "spinodal", "algorithmic"]}
        return next((self.thresholds[name] for name in of_amp.get(method, [method]) if name in self.thresholds), None)


@dataclass(frozen=True)
class _Selection(Tables):
    whole: Tables
    coordinates: dict[str, Any]

    @cached_property
    def experiment(self) -> Experiment:
        return self.whole.experiment.at(self.coordinates)

    @cached_property
    def simulation(self) -> pd.DataFrame:
        return self._rows(self.whole.simulation)

    @cached_property
    def theory(self) -> pd.DataFrame:
        return self._rows(self.whole.theory)

    @cached_property
    def curves(self) -> pd.DataFrame:
        return self._rows(self.whole.curves)

    @cached_property
    def thresholds(self) -> Any:
        rows = self._rows(self.whole.thresholds)
        return rows if self.experiment.grid else dict(zip(rows.name, rows.value))

    def _rows(self, table: pd.DataFrame) -> pd.DataFrame:
        is_chosen = (table[list(self.coordinates)] == pd.Series(self.coordinates, dtype=object)).all(axis=1)
        return table[is_chosen].drop(columns=[] if self.experiment.grid else list(self.coordinates))


@dataclass(frozen=True)
class Results(Tables):
    """The tables in an experiment's folder.

    Parameters
    ----------
    folder : pathlib.Path
        Such as ``results / "mine"``.

    Attributes
    ----------
    simulation, theory, curves : pandas.DataFrame
        The tables of those names.
    thresholds : dict or pandas.DataFrame
        By their names. With a grid they are a table, which has a column for each axis, as the others do.
    cells : list
        The coordinates and the results of each cell of a grid.
    experiment : Experiment
        Its definition, with the keys of the config as attributes. Its ``settings[value].model`` is the model at a
        swept value, and its ``shape(value)`` the samples and each view's features there.

    Examples
    --------
    >>> Results(results / "mine").simulation.estimator.unique().tolist()
    ['amp']
    """

    folder: Path

    @cached_property
    def record(self) -> dict[str, Any]:
        record = read_json(self.folder / "experiment.json")
        if record["format"] > FORMAT:
            raise InputError(f"{self.folder} was written by a later version of cospike")
        return record

    @cached_property
    def experiment(self) -> Experiment:
        return Experiment.model_validate(self.record["experiment"])

    @cached_property
    def simulation(self) -> pd.DataFrame:
        return read_table(self.folder / "simulation.csv")

    @cached_property
    def theory(self) -> pd.DataFrame:
        return read_table(self.folder / "theory.csv")

    @cached_property
    def curves(self) -> pd.DataFrame:
        return read_table(self.folder / "curves.csv")

    @cached_property
    def thresholds(self) -> Any:
        table = read_table(self.folder / "thresholds.csv")
        return dict(zip(table.name, table.value)) if len(table.columns) == 2 else table
