"""Comparing a run with committed numbers, within tolerances meant to hold on other machines."""

from pathlib import Path

import pandas as pd

from cospike.claims.agreement import agreement
from cospike.study.results import Results

KEYS = ["experiment", "table", "name", "value", "quantity"]
TOLERANCE = {"thresholds": 1e-5, "theory": 1e-6, "simulation": 0.02}
"""Another processor rounds differently. The theory barely notices; a run that has not converged may."""


def key_numbers(folders: list[Path]) -> pd.DataFrame:
    """Thresholds, and theory and simulation as means over views and replicates.

    Runs at their threshold, and those that did not converge, are left out: there a rounding error can decide.
    """
    parts = []
    for results in map(Results, folders):
        steady = _steady_runs(results)
        theory = results.theory[results.theory.method.isin([*results.experiment.estimators, "bayes"])]
        marks = pd.DataFrame(results.thresholds.items(), columns=["name", "number"])
        parts.append(marks.assign(experiment=results.folder.name, table="thresholds", value=0.0, quantity="threshold"))
        for table, frame, name in (("theory", theory, "method"), ("simulation", steady, "estimator")):
            means = frame.rename(columns={name: "name"}).groupby(["name", "value"])[["cs2_w", "cs2_v"]].mean()
            long = means.melt(var_name="quantity", value_name="number", ignore_index=False).dropna().reset_index()
            parts.append(long.assign(experiment=results.folder.name, table=table))
    return pd.concat(parts)[[*KEYS, "number"]].round({"number": 8})


def _steady_runs(results: Results) -> pd.DataFrame:
    runs = results.simulation
    curves = agreement(results.folder.name, results)
    at_threshold = {(x.estimator, value) for x in curves for value in x.points.value[x.points.at_threshold]}
    is_away = pd.Series([point not in at_threshold for point in zip(runs.estimator, runs.value)], runs.index)
    return runs[runs.groupby(["estimator", "value"]).converged.transform("all") & is_away]


def differences(reference: pd.DataFrame, run: pd.DataFrame) -> pd.DataFrame:
    """The reference numbers that the run lacks or misses. Further grid points in the run are no fault."""
    both = reference.rename(columns={"number": "reference"}).merge(run.rename(columns={"number": "run"}), "left", KEYS)
    both["tolerance"] = both.table.map(TOLERANCE)
    return both[~((both.run - both.reference).abs() <= both.tolerance)]
