"""Reading an experiment's tables back."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from cospike.errors import InputError
from cospike.estimators.registry import theory_of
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
    names = {"view": str, "estimator": str}
    exact = {"value": float}  # it identifies a grid point, and pandas' own parser may miss the last digit
    return pd.read_csv(path, dtype=names, converters=exact, keep_default_na=False, na_values=[""])


class Tables(ABC):
    """An experiment with its results, wherever they are kept."""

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
    def thresholds(self) -> dict[str, float]: ...

    def mean(self, estimator: str, quantity: str) -> pd.Series:
        """Over replicates and views, indexed by the swept value."""
        return self.simulation[self.simulation.estimator == estimator].groupby("value")[quantity].mean()

    def lead(self, first: str, second: str, quantity: str = "cs2_w") -> pd.Series:
        """How far the first estimator's mean lies above the second's, wherever both were run."""
        return (self.mean(first, quantity) - self.mean(second, quantity)).dropna()

    def share_recovered(self, estimator: str) -> pd.DataFrame:
        """The `share` of draws with a mean cs2_w above one half, and Wilson's interval of one standard error."""
        runs = self.simulation[self.simulation.estimator == estimator]
        recovered = (runs.groupby(["value", "replicate"]).cs2_w.mean() > 0.5).groupby("value")
        share, draws = recovered.mean(), recovered.size()
        centre = (draws * share + 0.5) / (draws + 1)
        reach = (draws * share * (1 - share) + 0.25) ** 0.5 / (draws + 1)
        return pd.DataFrame(
            {"share": share, "low": (centre - reach).clip(0, share), "high": (centre + reach).clip(share, 1)}
        )

    def remarks(self) -> list[str]:
        """What a reader of the means should know."""
        runs = self.simulation.groupby(["estimator", "value", "replicate"], sort=False).converged.all()
        counts = (~runs).groupby("estimator", sort=False).agg(["sum", "size"]).query("sum > 0")
        unsettled = [f"{name}: {count} of {total} runs did not converge." for name, count, total in counts.itertuples()]
        return self.experiment.notes() + unsettled

    def threshold_of(self, estimator: str) -> float | None:
        """Where this estimator's theory curve leaves zero."""
        methods = {theory_of(estimator, setting.model) for setting in self.experiment.settings.values()}
        method = (methods.pop() if len(methods) == 1 else None) or ""
        of_amp = {"amp": ["amp", "algorithmic"], "amp_informed": ["amp", "spinodal", "algorithmic"]}
        return next((self.thresholds[name] for name in of_amp.get(method, [method]) if name in self.thresholds), None)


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
    thresholds : dict
        By their names.
    experiment : Experiment
        Its definition.

    Examples
    --------
    >>> Results(results / "mine").simulation.estimator.unique().tolist()
    ['amp']
    """

    folder: Path

    @cached_property
    def experiment(self) -> Experiment:
        record = read_json(self.folder / "experiment.json")
        if record["format"] > FORMAT:
            raise InputError(f"{self.folder} was written by a later version of cospike")
        return Experiment.model_validate(record["experiment"])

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
    def thresholds(self) -> dict[str, float]:
        return dict(read_table(self.folder / "thresholds.csv").to_numpy())
