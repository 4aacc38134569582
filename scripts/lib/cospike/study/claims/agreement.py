"""Simulation against theory, with tolerances that follow from the size alone.

Two scales matter. The strength of one instance fluctuates by delta = sqrt((kurtosis_w - 1) / n + 2 / d), and an overlap
with it. A threshold is smeared over a relative width of m^(-1/3), with m = min(n, d), as at any edge of a spectrum.
"""

import numpy as np
import pandas as pd

from cospike.study.claims.verdicts import Claim, near
from cospike.study.experiment import Experiment
from cospike.study.results import THEORY_OF, Results


def scales(experiment: Experiment, value: float) -> tuple[float, float]:
    """delta and m^(-1/3), each for the view in which it is largest."""
    samples, features = experiment.shape(value)
    priors = experiment.settings[value].model.priors
    delta = max(np.sqrt((prior.kurtosis - 1) / n + 2 / samples) for prior, n in zip(priors, features))
    return float(delta), min(samples, *features) ** (-1 / 3)


def tolerance(experiment: Experiment, value: float) -> float:
    """Three standard errors, plus the overlap that the smeared threshold leaves at the rim of its window."""
    delta, smear = scales(experiment, value)
    return 3 * delta / np.sqrt(experiment.replicates) + smear / 2


def is_near_threshold(results: Results, estimator: str, value: float) -> bool:
    """Within 2 m^(-1/3) + delta of it in log theta. Theta^4 and alpha play the same part."""
    threshold = results.threshold_of(estimator)
    if threshold is None or threshold * value <= 0:
        return False
    delta, smear = scales(results.experiment, value)
    power = 4 if results.experiment.sweep.parameter == "alpha" else 1
    return bool(abs(np.log(value / threshold)) < power * (2 * smear + delta))


def _has_twins(experiment: Experiment) -> bool:
    return all(len(set(map(repr, setting.model.views.values()))) == 1 for setting in experiment.settings.values())


def _is_lopsided(experiment: Experiment, estimator: str) -> bool:
    """Whether the eigenvector settles on whichever of the identical views happens to be stronger.

    These operators mix the views' outliers by c^2. While that is below delta, only the stronger view follows the limit.
    """
    value, setting = next(iter(experiment.settings.items()))
    C = setting.model.latent.correlation
    mixing = np.abs(C - np.eye(len(C))).max() ** 2
    is_linear = estimator in ("linear_amp", "optimal_spectral")
    return is_linear and _has_twins(experiment) and mixing < scales(experiment, value)[0]


def deviations(results: Results, estimator: str, quantity: str) -> pd.DataFrame:
    """Simulated means beside the theory, away from the threshold. Identical views are pooled."""
    experiment = results.experiment
    keys = ["value"] if _has_twins(experiment) else ["value", "view"]
    runs = results.simulation[results.simulation.estimator == estimator]
    theory = results.theory[results.theory.method == THEORY_OF.get(estimator, estimator)]
    if _is_lopsided(experiment, estimator):
        runs = runs.groupby(["value", "replicate"])[[quantity]].max()
    predicted = theory.groupby(keys)["cs2_w" if quantity == "q_w" else quantity].mean()
    table = pd.DataFrame({"ours": runs.groupby(keys)[quantity].mean(), "theory": predicted}).dropna().reset_index()
    table = table.loc[[not is_near_threshold(results, estimator, value) for value in table.value]]
    return table.assign(tolerance=[tolerance(experiment, value) for value in table.value])


def agreement(results: Results) -> list[Claim]:
    """For each estimator and quantity, the grid point that comes closest to failing.

    With Gaussian priors, AMP finds nearly the right direction even without its Onsager term. What gives that away is
    its self-overlap q_w, which must equal cs2_w when the model is the true one.
    """
    experiment, rows = results.experiment, []
    matched = not any(setting.assumed for setting in experiment.settings.values())
    for estimator in experiment.estimators:
        for quantity in ("cs2_w", "cs2_v", "q_w") if matched else ("cs2_w", "cs2_v"):
            if len(table := deviations(results, estimator, quantity)):
                worst = table.loc[((table.ours - table.theory).abs() / table.tolerance).idxmax()]
                where = f"worst of {table.value.nunique()} points: {experiment.sweep.parameter} = {worst.value:g}"
                view = " in the better view" if _is_lopsided(experiment, estimator) else ""
                text = f"{quantity} of {estimator}{view} follows its theory ({where})"
                rows.append(near(results.folder.name, text, worst.theory, worst.ours, worst.tolerance))
    return rows
