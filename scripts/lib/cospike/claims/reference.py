"""Comparing a run with committed numbers, within tolerances meant to hold on other machines."""

from pathlib import Path

import pandas as pd

from cospike.claims.agreement import agreement
from cospike.study.grid import cell_name
from cospike.study.results import Results, Tables

KEYS = ["experiment", "table", "name", "value", "quantity"]
TOLERANCE = {"thresholds": 1e-5, "theory": 1e-6, "simulation": 0.02}
"""Another processor rounds differently. The theory barely notices; a run that has not converged may."""


def key_numbers(folders: list[Path]) -> pd.DataFrame:
    """The thresholds, and the theory and the simulations as means over views and replicates."""
    parts = []
    cells = [(folder.name, *cell) for folder in folders for cell in Results(folder).cells]
    for folder, coordinates, results in cells:
        marks = pd.DataFrame(results.thresholds.items(), columns=["name", "number"])
        is_drawn = results.theory.method.isin([*results.experiment.estimators, "bayes"])
        tables = {
            "thresholds": marks.assign(value=0.0, quantity="threshold"),
            "theory": _means(results.theory[is_drawn], "method"),
        }
        if results.experiment.estimators:
            tables["simulation"] = _means(_steady_runs(results), "estimator")
        experiment = f"{folder}/{cell_name(coordinates)}".rstrip("/")
        parts += [rows.assign(experiment=experiment, table=name) for name, rows in tables.items() if len(rows)]
    return pd.concat(parts)[[*KEYS, "number"]].round({"number": 8})


def _means(table: pd.DataFrame, name_column: str) -> pd.DataFrame:
    """A row for each name, value and quantity."""
    named = table.rename(columns={name_column: "name"})
    means = named.groupby(["name", "value"])[["cs2_w", "cs2_v"]].mean()
    long = means.melt(var_name="quantity", value_name="number", ignore_index=False)
    return long.dropna().reset_index()


def _steady_runs(results: Tables) -> pd.DataFrame:
    """The points away from a threshold at which all runs converged. Elsewhere rounding can decide."""
    runs = results.simulation
    at_threshold = set()
    for curve in agreement("", results):
        values = curve.points.value[curve.points.at_threshold]
        at_threshold |= {(curve.estimator, value) for value in values}
    is_away = [point not in at_threshold for point in zip(runs.estimator, runs.value)]
    all_converged = runs.groupby(["estimator", "value"]).converged.transform("all")
    return runs[all_converged & pd.Series(is_away, runs.index)]


def differences(reference: pd.DataFrame, run: pd.DataFrame) -> pd.DataFrame:
    """The reference numbers that the run lacks or misses. Its further grid points are no fault."""
    expected = reference.rename(columns={"number": "reference"})
    both = expected.merge(run.rename(columns={"number": "run"}), "left", KEYS)
    both["tolerance"] = both.table.map(TOLERANCE)
    agrees = (both.run - both.reference).abs() <= both.tolerance
    return both[~agrees]
