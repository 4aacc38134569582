"""`cospike.sample` and `cospike.estimate`: one data set at a time."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cospike.api.model import Model, check_memory, checked_model, checked_whole
from cospike.data.instance import Instance
from cospike.data.observation import Arrays
from cospike.errors import InputError
from cospike.estimators.estimate import MAX_ITERATIONS, Estimate
from cospike.estimators.registry import Estimator, Problem, describe, names
from cospike.model import model as core
from cospike.model.channels import Channel
from cospike.model.spec import Array
from cospike.study.simulate import show_stored


@dataclass(frozen=True, repr=False)
class Sample:
    """One draw of a model."""

    data: list[Array]  # samples x features for each view, with NaN for a missing entry
    w: list[Array]
    v: Array  # samples x views

    def __repr__(self) -> str:
        return f"Sample({len(self.v)} samples, {' + '.join(str(len(w)) for w in self.w)} features)"


def sample(model: Model, samples: int, seed: int = 0) -> Sample:
    """Draw the factors and the data. View z gets samples / alpha features."""
    samples = checked_whole("samples", samples, 2)
    features = checked_model(model).features(samples)
    if min(features) < 2:
        raise InputError(f"samples: {samples} leave a view with {min(features)} features at its alpha; 2 is the least")
    check_memory(4e-6 * samples * sum(features), "this sample")
    instance = Instance.draw(model, samples, np.random.default_rng(checked_whole("seed", seed, 0)))
    return Sample([instance.entries(z) for z in range(len(features))], instance.w, instance.v)


def estimate(
    method: str, data: Sequence[Any], model: Model, seed: int = 0, *, max_iterations: int = MAX_ITERATIONS
) -> Estimate:
    """Run one of cospike's estimators on a list of arrays, samples x features, that are taken to follow `model`.

    Their shapes and their NaNs stand in for the model's `alpha` and `missing`. The result has `w` (a vector for each
    view), `v` (samples x views), `converged` and `iterations`.
    """
    rng = np.random.default_rng(checked_whole("seed", seed, 0))
    max_iterations = checked_whole("max_iterations", max_iterations, 1)
    arrays = _arrays(data, checked_model(model))
    estimator = _estimator(method, model, arrays)
    observed = Arrays(_with_missing_as_in(arrays, model), arrays)
    for z, name in enumerate(model.views):
        _warn_of_misfit(name, observed, z, estimator)
    return estimator.fit(Problem(show_stored(observed, estimator, observed.model), observed.model, rng, max_iterations))


def _estimator(method: Any, model: core.Model, arrays: list[Array]) -> Estimator:
    if method not in names():
        raise InputError(f"method: must be one of {', '.join(names())}, got {method!r}")
    estimator = describe(method)
    if estimator.informed:
        raise InputError(f"method: {method} starts from the planted factors, so it runs in cospike.simulate only")
    if reason := estimator.objection(model):
        raise InputError(f"method: {method} {reason}")
    if estimator.inverts_covariance and any(samples <= features for samples, features in map(np.shape, arrays)):
        raise InputError(f"method: {method} needs more samples than features in every view")
    return estimator


def _arrays(data: Any, model: core.Model) -> list[Array]:
    if isinstance(data, dict) and data.keys() == model.views.keys():
        data = [data[name] for name in model.views]
    if not isinstance(data, list | tuple) or len(data) != len(model.views):
        raise InputError(f"data: must be a list with an array for each of the views {', '.join(model.views)}")
    labelled = [view.index for view in data if hasattr(view, "columns")]
    if not all(index.equals(labelled[0]) for index in labelled):
        raise InputError("data: rows are matched by position, but the tables' indexes differ; align them first")
    arrays = [np.asarray(view.astype(float).filled(np.nan) if np.ma.isMaskedArray(view) else view) for view in data]
    for name, array in zip(model.views, arrays):
        if array.ndim != 2 or min(array.shape) < 2 or array.dtype.kind not in "fiub":
            raise InputError(f"data: view {name} must be a dense array of numbers, samples x features, at least 2 x 2")
        if np.isinf(array).any() or np.isnan(array).all():
            raise InputError(f"data: view {name} must hold finite numbers, with NaN for a missing entry")
    if len(lengths := {len(array) for array in arrays}) > 1:
        raise InputError(f"data: all views need a row for each sample, but they have {sorted(lengths)} rows")
    return arrays


def _with_missing_as_in(arrays: list[Array], model: core.Model) -> core.Model:
    keys = model.model_dump(by_alias=True)
    for view, array in zip(keys["views"].values(), arrays):
        view["channel"]["missing"] = float(np.isnan(array).mean())
    return core.Model(**keys)


def _warn_of_misfit(name: str, observed: Arrays, z: int, estimator: Estimator) -> None:
    """Nothing is centred or scaled, so data on another scale than the model's would silently give noise."""
    channel: Channel = observed.model.channels[z]
    sums = np.zeros(3)
    for _, block in observed.blocks(z):
        score = channel.score(block[~np.isnan(block)]) / np.sqrt(channel.fisher / (1 - channel.missing))
        sums += score.size, score.sum(), score @ score
    count, mean, square = sums[0], sums[1] / sums[0], sums[2] / sums[0]
    samples, features = observed.shape(z)
    signal = observed.model.theta[z] ** 2 / features / (1 - channel.missing)  # its share of the mean square
    is_off_centre = abs(mean) > 5 * np.sqrt((1 + signal) / count) + signal / 2 + 0.5 / np.sqrt(min(samples, features))
    slack = 0.1 + 10 / np.sqrt(count)
    is_off_scale = not 1 - slack < square < 1 + slack + 3 * signal
    if is_off_centre or (is_off_scale and estimator.uses_model):
        found = f"its score has mean {mean:.2g} and mean square {square:.2g}, not 0 and about {1 + signal:.2g}"
        remedy = "Centre and scale it, correct the channel, or let MultiViewAMP learn the parameters."
        warnings.warn(f"view {name} does not follow the model's channel: {found}. {remedy}", stacklevel=3)
