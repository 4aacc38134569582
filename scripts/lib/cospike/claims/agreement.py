"""Each simulated curve against its theory: point by point, and pooled, so that a small bias shows."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from cospike.claims.fluctuations import Fluctuations, Spread
from cospike.claims.verdicts import Claim, rounded, verdict
from cospike.model.spec import Array
from cospike.study.experiment import Experiment
from cospike.study.grid import cell_name
from cospike.study.results import Tables

POINT_ERRORS = 5.0
POOLED_ERRORS = 4.0
"""Both count standard errors. A run tests about 700 points and 50 curves; chance should fail none."""
FEW_RUNS = 5
LOOSE = 0.2
"""A point with a wider tolerance is still tested, but says too little to count as covered."""
UNSETTLED = {"gaussian": 0.05, "other": 0.25}
"""The share of runs away from a threshold that may not converge, by the priors: sparse AMP has traps."""
IMPLAUSIBLE = 1e-3


class Point(NamedTuple):
    """One quantity at one grid point, in one view or as the mean of twins."""

    value: float
    at_threshold: bool
    ours: float  # the mean of the converged runs
    theory: float
    error: float
    bias: float
    response: float
    runs: int = 0  # which are counted in the first view's row alone
    unconverged: int = 0


@dataclass(frozen=True)
class Agreement:
    """How well one quantity of one estimator follows its theory."""

    experiment: str
    estimator: str
    quantity: str
    points: pd.DataFrame  # a row for each `Point` that has a converged run
    grid: int  # the points that were run
    runs: int
    unconverged: int
    is_plausible: bool  # that so many did not converge

    @cached_property
    def _tolerances(self) -> pd.Series:
        return POINT_ERRORS * self.points.error + self.points.bias

    @property
    def covered(self) -> int:
        return self.points.value[self._tolerances < LOOSE].nunique()

    @cached_property
    def worst(self) -> float:
        """The largest deviation of a point, as a share of its tolerance."""
        return float(((self.points.ours - self.points.theory).abs() / self._tolerances).max())

    @cached_property
    def pooled(self) -> tuple[float, float]:
        """The mean deviation and its tolerance. A point weighs as it would show an error of scale."""
        points = self.points
        weights = (points.response + 1e-6) / (points.error + points.bias) ** 2
        if not points.at_threshold.all():
            # There a run can lie on either side, which tells nothing of a small bias.
            weights = weights.mask(points.at_threshold, 0)
        weights /= weights.sum()
        # The views of one run may err together.
        by_value = (weights * points.error).groupby(points.value).sum()
        tolerance = POOLED_ERRORS * np.linalg.norm(by_value) + weights @ points.bias
        return float(weights @ (points.ours - points.theory)), float(tolerance)

    @property
    def holds(self) -> bool:
        deviation, tolerance = self.pooled
        return self.worst <= 1 and abs(deviation) <= tolerance and self.is_plausible

    def claim(self) -> Claim:
        details = f"{self.covered} of {self.grid} points; "
        details += f"the worst at {self.worst:.2f} of its own tolerance; "
        details += f"{self.unconverged} of {self.runs} runs not converged"
        if not self.is_plausible:
            details += ", implausibly many"
        statement = f"{self.quantity} of {self.estimator} follows its theory"
        text = f"{statement}: the pooled deviation ({details})"
        deviation, tolerance = self.pooled
        found = rounded(deviation), f"{tolerance:.2g}", verdict(self.holds)
        return Claim(self.experiment, text, "0", *found)


def agreement(name: str, results: Tables) -> list[Agreement]:
    """The agreement of each estimator and quantity that has a theory."""
    experiment = results.experiment
    if experiment.grid:
        return [curve for place, cell in results.cells for curve in agreement(f"{name}/{cell_name(place)}", cell)]
    if not experiment.estimators:
        return []
    quantities, twins = _quantities(experiment), _has_twins(experiment)
    views = list(experiment.model.views)
    limits = results.theory.assign(q_w=results.theory.cs2_w)
    theory = _by_key(limits, ["method", "value"], views, quantities)
    runs = _by_key(results.simulation, ["estimator", "value"], views, [*quantities, "converged"])

    @cache
    def fluctuations(method: str, value: float) -> Fluctuations:
        return Fluctuations(
            experiment.settings[value], experiment.shape(value)[0], method, twins, experiment.own_theories
        )

    def branches(method: str, value: float, cs2_w: Array) -> Array:
        """The theory that each run is held to. One that may jump, and has, is on the upper branch."""
        has_jumped = np.zeros(len(cs2_w), bool)
        if method == "amp" and fluctuations(method, value).spans_a_jump:
            has_jumped = cs2_w.mean(axis=1) > theory["amp_informed", value]["cs2_w"].mean() / 2
        return np.where(has_jumped, "amp_informed", method)

    points: dict[tuple[str, str], list[Point]] = defaultdict(list)
    for (estimator, value), measured in runs.items():
        own_method = experiment.theory_of(estimator, experiment.settings[value].model) or ""
        if (own_method, value) not in theory:
            continue
        methods = branches(own_method, value, measured["cs2_w"])
        for method, quantity in product(np.unique(methods).tolist(), quantities):
            (limit,) = theory[method, value][quantity]
            ours = measured[quantity][methods == method]
            if not (np.isnan(limit).any() or np.isnan(ours).any()):
                converged = measured["converged"][methods == method].all(axis=1)
                spread = fluctuations(method, value).spread(quantity, limit)
                points[estimator, quantity] += _compare(value, ours, converged, limit, spread, twins)

    curves: Iterable[tuple[str, str]] = product(results.simulation.estimator.unique(), quantities)
    return [_summed(name, *key, points[key], experiment) for key in curves if key in points]


def scatter(results: Tables, estimator: str, quantity: str, value: float, centre: float) -> float:
    """Return the standard deviation of one run around its theory, as it follows from the model and the size.

    Parameters
    ----------
    results : Results
        The experiment.
    estimator, quantity : str
        Such as ``amp`` and ``cs2_w``.
    value : float
        One of the swept values.
    centre : float
        The quantity's value in theory.

    Returns
    -------
    float
        The largest over the views.

    Examples
    --------
    >>> scatter(Results(results / "mine"), "amp", "cs2_w", 0.6, centre=0.9) < 0.1
    True
    """
    experiment = results.experiment
    method, samples = experiment.theory_of(estimator) or "", experiment.shape(value)[0]
    fluctuations = Fluctuations(experiment.settings[value], samples, method, False, experiment.own_theories)
    return float(fluctuations.spread(quantity, np.array([centre])).deviation.max())


def _quantities(experiment: Experiment) -> list[str]:
    """The columns that are compared.

    With Gaussian priors, AMP finds nearly the right direction even without its Onsager term. What
    gives that away is its self-overlap q_w, which must equal cs2_w when the model is the true one.
    """
    quantities = ["cs2_w", "cs2_v"]
    if not any(setting.assumed for setting in experiment.settings.values()):
        quantities.append("q_w")
    if experiment.model.outcome:
        quantities.append("r2_outcome")
    return quantities


def _by_key(
    table: pd.DataFrame, keys: list[str], views: list[str], columns: list[str]
) -> dict[tuple[str, float], dict[str, Array]]:
    """For each group of rows, its columns as arrays of replicates x views."""
    placed = table.assign(replicate=table.get("replicate", 0), place=table.view.map(views.index))
    in_order = placed.sort_values(["replicate", "place"])
    arrays = {column: in_order[column].to_numpy(float) for column in columns}
    return {
        key: {column: array[rows].reshape(-1, len(views)) for column, array in arrays.items()}
        for key, rows in sorted(in_order.groupby(keys).indices.items())
    }


def _compare(value: float, runs: Array, converged: Array, limit: Array, spread: Spread, twins: bool) -> list[Point]:
    """The rows of one grid point. `runs` is replicates x views."""
    kept = runs[converged]
    error = spread.deviation / np.sqrt(max(len(kept), 1))
    columns = np.array(np.broadcast_arrays(limit, error, spread.bias, spread.response))
    if twins:
        kept, columns = kept.mean(axis=1, keepdims=True), columns.mean(axis=1, keepdims=True)
    limit, error, bias, response = columns
    if len(kept) >= FEW_RUNS:  # rare bad instances can make the scatter larger than its formula
        error = np.maximum(error, kept.std(axis=0, ddof=1) / np.sqrt(len(kept)))
    ours = kept.mean(axis=0) if len(kept) else np.full(len(limit), np.nan)
    by_view = zip(ours, limit, error, bias, response)
    first, *others = (Point(value, spread.at_threshold, *row) for row in by_view)
    return [first._replace(runs=len(runs), unconverged=len(runs) - len(kept)), *others]


def _summed(name: str, estimator: str, quantity: str, points: list[Point], experiment: Experiment) -> Agreement:
    table = pd.DataFrame(points)
    away = table[~table.at_threshold]
    plausible_share = UNSETTLED["gaussian" if experiment.model.has_gaussian_priors else "other"]
    chance = _at_least(away.unconverged.sum(), away.runs.sum(), plausible_share)
    totals = (table.value.nunique(), int(table.runs.sum()), int(table.unconverged.sum()))
    return Agreement(name, estimator, quantity, table.dropna(), *totals, chance > IMPLAUSIBLE)


def _at_least(count: int, trials: int, p: float) -> float:
    """The upper tail of the binomial law."""
    return float(bdtrc(count - 1, trials, p)) if count else 1.0


def _has_twins(experiment: Experiment) -> bool:
    """Whether, all along the sweep, the views are alike and stand in like relations to the rest."""
    for setting in experiment.settings.values():
        for model in filter(None, (setting.model, setting.assumed)):
            if np.ptp(np.abs(model.outcome_correlation)):
                return False
            if len(set(map(repr, model.views.values()))) > 1:
                return False
            relations = np.sort(np.abs(model.latent.second_moment))
            if not np.allclose(relations, relations[0]):
                return False
    return True
