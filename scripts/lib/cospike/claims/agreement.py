"""Each simulated curve against its theory: point by point, and pooled, so that a small bias shows too."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from cospike.claims.fluctuations import Fluctuations
from cospike.claims.verdicts import Claim, rounded, verdict
from cospike.estimators.registry import theory_of
from cospike.study.experiment import Experiment
from cospike.study.results import Tables

POINT_ERRORS = 5.0
POOLED_ERRORS = 4.0
"""Standard errors. A run makes about 700 tests of points and 50 of curves, and chance should fail none."""
FEW_RUNS = 5
LOOSE = 0.2
"""A point with a wider tolerance is still tested, but says too little to count as covered."""
UNSETTLED = {"gaussian": 0.05, "other": 0.25}
"""The share of runs away from a threshold that may plausibly not converge, by the priors. Sparse AMP has traps."""
IMPLAUSIBLE = 1e-3


@dataclass(frozen=True)
class Agreement:
    """Of one quantity of one estimator."""

    experiment: str
    estimator: str
    quantity: str
    points: pd.DataFrame  # value, view, ours, theory, error, bias, response: the converged runs
    grid: int  # the points that were run
    runs: int
    unconverged: int
    is_plausible: bool  # that so many did not converge

    @property
    def _tolerances(self) -> pd.Series:
        return POINT_ERRORS * self.points.error + self.points.bias

    @property
    def covered(self) -> int:
        return self.points.value[self._tolerances < LOOSE].nunique()

    @property
    def worst(self) -> float:
        """The largest deviation of a point, as a share of its tolerance."""
        return float(((self.points.ours - self.points.theory).abs() / self._tolerances).max())

    @property
    def pooled(self) -> tuple[float, float]:
        """The mean deviation and its tolerance. A point weighs as much as it would show an error of scale."""
        points = self.points
        weights = (points.response + 1e-6) / (points.error + points.bias) ** 2
        if not points.at_threshold.all():  # there a run can lie on either side, which tells nothing of a small bias
            weights *= ~points.at_threshold
        weights /= weights.sum()
        by_value = (weights * points.error).groupby(points.value).sum()  # the views of one run may err together
        tolerance = POOLED_ERRORS * np.linalg.norm(by_value) + weights @ points.bias
        return float(weights @ (points.ours - points.theory)), float(tolerance)

    @property
    def holds(self) -> bool:
        deviation, tolerance = self.pooled
        return self.worst <= 1 and abs(deviation) <= tolerance and self.is_plausible

    def claim(self) -> Claim:
        deviation, tolerance = self.pooled
        details = [
            f"{self.covered} of {self.grid} points",
            f"the worst at {self.worst:.2f} of its own tolerance",
            f"{self.unconverged} of {self.runs} runs not converged" + ", implausibly many" * (not self.is_plausible),
        ]
        text = f"{self.quantity} of {self.estimator} follows its theory: the pooled deviation ({'; '.join(details)})"
        return Claim(self.experiment, text, "0", rounded(deviation), f"{tolerance:.2g}", verdict(self.holds))


def agreement(name: str, results: Tables) -> list[Agreement]:
    """For each estimator and quantity that has a theory.

    With Gaussian priors, AMP finds nearly the right direction even without its Onsager term. What gives that away is
    its self-overlap q_w, which must equal cs2_w when the model is the true one.
    """
    experiment = results.experiment
    is_matched = not any(setting.assumed for setting in experiment.settings.values())
    quantities = ["cs2_w", "cs2_v", *["q_w"] * is_matched, *["r2_outcome"] * bool(experiment.model.outcome)]
    twins = _has_twins(experiment)

    @cache
    def fluctuations(method: str, value: float) -> Fluctuations:
        return Fluctuations(experiment.settings[value], experiment.shape(value)[0], method, twins)

    def branch(runs: pd.DataFrame, method: str, value: float) -> pd.Series:
        """Where an instance can fall on either side of a jump, a run that has made it is held to the upper branch."""
        is_open = method == "amp" and fluctuations(method, value).spans_a_jump
        has_jumped = runs.groupby("replicate").cs2_w.transform("mean") > theory["amp_informed", value].cs2_w.mean() / 2
        return (has_jumped & is_open).map({True: "amp_informed", False: method})

    theory = dict(iter(results.theory.assign(q_w=results.theory.cs2_w).groupby(["method", "value"])))
    found = []
    for estimator, all_runs in results.simulation.groupby("estimator", sort=False):
        tables = defaultdict(list)
        for value, at_value in all_runs.groupby("value"):
            if (theory_of(estimator), value) not in theory:
                continue
            for method, runs in at_value.groupby(branch(at_value, theory_of(estimator) or "", value)):
                for quantity in quantities:
                    if theory[method, value][quantity].notna().all() and runs[quantity].notna().all():
                        tables[quantity].append(
                            _compare(runs, theory[method, value], quantity, fluctuations(method, value))
                        )
        for quantity, parts in tables.items():
            found.append(_summed(name, estimator, quantity, pd.concat(parts, ignore_index=True), experiment))
    return found


def _compare(runs: pd.DataFrame, theory: pd.DataFrame, quantity: str, fluctuations: Fluctuations) -> pd.DataFrame:
    """One grid point: a row for each view, or one for the mean of twins."""
    converged = runs[runs.converged]
    count = converged.replicate.nunique()
    spread = fluctuations.spread(quantity, theory[quantity].to_numpy())
    columns = {
        "value": theory.value.to_numpy(),
        "ours": converged.groupby("view")[quantity].mean().reindex(theory.view).to_numpy(),
        "theory": theory[quantity].to_numpy(),
        "error": spread.deviation / np.sqrt(max(count, 1)),
        "bias": spread.bias,
        "response": spread.response,
    }
    table = pd.DataFrame(columns)
    if fluctuations.twins:
        table = table.groupby("value", as_index=False).mean()
    if count >= FEW_RUNS:  # rare bad instances can make the scatter larger than its formula
        measured = converged.pivot(index="replicate", columns="view", values=quantity)[theory.view]
        scatter = measured.mean(axis=1).sem() if fluctuations.twins else measured.sem().to_numpy()
        table["error"] = np.maximum(table.error, scatter)
    total = runs.replicate.nunique()
    once = table.index == 0  # runs are counted in one row only
    return table.assign(runs=once * total, unconverged=once * (total - count), at_threshold=spread.at_threshold)


def _summed(name: str, estimator: str, quantity: str, table: pd.DataFrame, experiment: Experiment) -> Agreement:
    away = table[~table.at_threshold]
    is_gaussian = experiment.model.has_gaussian_priors
    chance = _at_least(away.unconverged.sum(), away.runs.sum(), UNSETTLED["gaussian" if is_gaussian else "other"])
    totals = (table.value.nunique(), int(table.runs.sum()), int(table.unconverged.sum()))
    return Agreement(name, estimator, quantity, table.dropna(), *totals, is_plausible=chance > IMPLAUSIBLE)


def _at_least(count: int, trials: int, p: float) -> float:
    """The upper tail of the binomial law."""
    return float(bdtrc(count - 1, trials, p)) if count else 1.0


def _has_twins(experiment: Experiment) -> bool:
    """Whether, all along the sweep, no view differs from another or stands in another relation to the rest."""
    for setting in experiment.settings.values():
        for model in filter(None, (setting.model, setting.assumed)):
            if np.ptp(np.abs(model.outcome_correlation)):
                return False
            relations = np.sort(np.abs(model.latent.second_moment))
            if len(set(map(repr, model.views.values()))) > 1 or not np.allclose(relations, relations[0]):
                return False
    return True
