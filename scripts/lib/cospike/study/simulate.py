"""Running an estimator on an instance, and scoring it against the planted factors."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cospike.data.instance import Instance
from cospike.data.matrices import Scores, Stored, entries_of
from cospike.data.observation import Observation
from cospike.errors import InputError
from cospike.estimators import regression
from cospike.estimators.estimate import Estimate
from cospike.estimators.registry import Estimator, Problem
from cospike.model.channels import Channel
from cospike.model.model import Model
from cospike.model.outcome import r_squared
from cospike.model.spec import Array
from cospike.study.run import Run
from cospike.study.tables import Row


def show_stored(data: Observation, estimator: Estimator, assumed: Model) -> list[Scores]:
    """The views in the form in which this estimator sees them."""
    if estimator.sees == "entries":
        return [Scores.averaged(Stored(data.entries(z))) for z in range(len(assumed.views))]
    return data.stored(assumed if estimator.uses_model else None, entrywise=estimator.sees == "entrywise scores")


def pose(instance: Instance, run: Run, estimator: Estimator) -> Problem:
    assumed = estimator.belief(run.assumed or instance.model)
    if run.implicit and estimator.implicit:
        views = instance.implicit(assumed if estimator.uses_model else None, estimator.implicit)
    else:
        views = show_stored(instance, estimator, assumed)
    scales = np.sqrt(assumed.mean_square_w / instance.model.mean_square_w)
    planted = [scale * w for scale, w in zip(scales, instance.w)] if estimator.informed else []
    if estimator.uses_model:
        planted = [noise.to_eigenbasis(w) for noise, w in zip(assumed.noises, planted)]
    rng = np.random.default_rng([*instance.seeds, 1])
    return Problem(views, assumed, rng, run.max_iterations, instance.outcome, planted, run.options)


def estimate(instance: Instance, run: Run) -> Estimate:
    return solve(run.described, pose(instance, run, run.described))


def solve(estimator: Estimator, problem: Problem) -> Estimate:
    """An estimator that knows nothing of the outcome predicts it by regression on its scores.

    The loadings come back over the features. The predictor stays over the columns that the estimator saw.
    """
    found = estimator.fit(problem)
    if problem.outcome is not None and found.predictor is None:
        views = problem.views
        if estimator.sees == "entries":
            views = [_centred(view, channel) for view, channel in zip(views, problem.model.channels)]
        found = replace(found, predictor=regression.on_scores(views, found, problem.outcome))
    if estimator.uses_model:
        found = replace(found, w=[noise.from_eigenbasis(w) for noise, w in zip(problem.model.noises, found.w)])
    return found


def _centred(view: Scores, channel: Channel) -> Scores:
    """Entries as raw data."""
    return Scores.averaged(Stored(np.nan_to_num(entries_of(view.S) - channel.raw_moments[0])))


class Point(NamedTuple):
    parameter: str
    value: float
    replicate: int


def simulate(point: Point, instance: Instance, run: Run) -> list[Row]:
    """The rows of `simulation.csv` for one run."""
    estimator = run.described
    if run.implicit and estimator.commutes_with_rotations(run.assumed or instance.model):
        last_products = 2 * len(instance.w) + 8  # for the starts, and to read the scores off
        instance = instance.rotated(estimator.cost.solves * run.max_iterations + last_products)
    keys = {"value": point.value, "replicate": point.replicate, "estimator": run.estimator}
    try:
        if instance.model.further:
            return [keys | row for row in _closest(instance, run, estimator)]
        found = estimate(instance, run)
    except InputError as error:
        where = f"{point.parameter} = {point.value:g} and replicate {point.replicate}"
        raise InputError(f"the method {run.estimator}, at {where}, {error}") from error.__cause__
    outcome = {"r2_outcome": _r2_on_new_samples(found, instance, estimator)} if instance.model.outcome else {}
    return [keys | row | outcome for row in _scored(found, instance)]


def _closest(instance: Instance, run: Run, estimator: Estimator) -> list[Row]:
    """The rows of the method's component that is closest to the model's own factor, with its place."""
    assert estimator.several
    components = estimator.several(pose(instance, run, estimator), instance.model.score_count)
    scored = [_scored(found, instance) for found in components]
    accuracies = np.array([[row["cs2_v"] for row in rows] for rows in scored])
    if not estimator.by_view:
        accuracies[:] = accuracies.sum(axis=1, keepdims=True)
    return [scored[k][z] | {"component": k + 1} for z, k in enumerate(accuracies.argmax(axis=0).tolist())]


def _r2_on_new_samples(found: Estimate, instance: Instance, estimator: Estimator) -> float:
    """The mean over all new samples, given the planted w. Exact for Gaussian channels, else to first order."""
    model, predictor = instance.model, found.predictor
    assert predictor is not None
    if estimator.uses_model:
        told = estimator.belief(model).noises
        predictor = [noise.from_eigenbasis(x / noise.eigenvalues(len(x))) for noise, x in zip(told, predictor)]
    _, overlap, square, _ = np.array(model.score_moments(model if estimator.uses_model else None)).T
    along_w = [weights @ w / np.sqrt(len(w)) for weights, w in zip(predictor, instance.w)]
    signal = overlap * model.strength * model.latent.std * along_w
    whitened = [noise.colour_transposed(weights) for noise, weights in zip(model.noises, predictor)]
    return r_squared(
        signal,
        square * [weights @ weights for weights in whitened],
        model.latent.correlation,
        model.outcome_correlation,
    )


def _scored(found: Estimate, instance: Instance) -> list[Row]:
    return [
        {
            "view": view,
            "cs2_w": cosine(found.w[z], instance.w[z]) ** 2,
            "cs2_v": cosine(found.v[:, z], instance.v[:, z]) ** 2,
            "iterations": found.iterations,
            "converged": found.converged,
            "q_w": np.nan if found.q_w is None else float(found.q_w[z]),
            "eigenvalue": float(found.eigenvalue),
            **found.numbers,
        }
        for z, view in enumerate(instance.model.views)
    ]


def cosine(a: Array, b: Array) -> float:
    """Zero if either vector is."""
    if not (a.any() and b.any()):
        return 0.0
    a, b = a / np.abs(a).max(), b / np.abs(b).max()
    return float(a @ b / np.sqrt((a @ a) * (b @ b)))
