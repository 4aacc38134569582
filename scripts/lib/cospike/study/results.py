"""Reading an experiment's tables back."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from cospike.errors import InputError
from cospike.files import FORMAT, read_json
from cospike.study.experiment import Experiment

THEORY_OF = {"amp_spectral": "amp", "amp_entrywise": "amp", "relaxed_bp": "amp", "sklearn_pls": "pls_canonical"}
"""The estimators whose rows in `theory.csv` go by another name."""


def read_table(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype={"view": str}, keep_default_na=False, na_values=[""], float_precision="round_trip")


@dataclass(frozen=True)
class Results:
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

    def mean(self, estimator: str, quantity: str) -> pd.Series:
        """Over replicates and views, indexed by the swept value."""
        return self.simulation[self.simulation.estimator == estimator].groupby("value")[quantity].mean()

    def threshold_of(self, estimator: str) -> float | None:
        """Where this estimator's theory curve leaves zero."""
        method = THEORY_OF.get(estimator, estimator)
        names = {"amp": ["amp", "algorithmic"], "amp_informed": ["amp", "spinodal", "algorithmic"]}.get(
            method, [method]
        )
        return next((self.thresholds[name] for name in names if name in self.thresholds), None)
