"""`cospike.sample` and `cospike.estimate`: one data set at a time."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np

from cospike.api.estimators import checked_options
from cospike.api.model import Model, check_memory, checked_model, checked_whole, explained
from cospike.data.instance import Instance
from cospike.data.observation import Arrays
from cospike.errors import InputError
from cospike.estimators.estimate import MAX_ITERATIONS, Estimate
from cospike.estimators.registry import Estimator, Problem, describe, names, plugged_in
from cospike.model import model as core
from cospike.model.channels import Channel
from cospike.model.spec import Array
from cospike.study.simulate import show_stored, solve


@dataclass(frozen=True, repr=False)
class Sample:
    """One draw of a model."""

    data: list[Array]  # samples x features for each view, with NaN for a missing entry
    w: list[Array]
    v: Array  # samples x views
    outcome: Array | None  # if the model has one; NaN where it is not known

    def __repr__(self) -> str:
        return f"Sample({len(self.v)} samples, {' + '.join(str(len(w)) for w in self.w)} features)"


@dataclass(frozen=True, repr=False)
class Found(Estimate):
    """What `estimate` returns."""

    model: core.Model
    uses_scores: bool

    def predict(self, data: Sequence[Any]) -> Array:
        """The outcome of new samples."""
        if self.predictor is None:
            raise InputError("predict: the model has no `outcome`")
        arrays = _arrays(data, self.model, least=1)
        if [array.shape[1] for array in arrays] != [len(w) for w in self.w]:
            raise InputError(f"data: the views need {[len(w) for w in self.w]} features, as when they were fitted")
        observed = Arrays(_with_missing_as_in(arrays, self.model), arrays)
        views = observed.stored(observed.model if self.uses_scores else None)
        return np.sum([view.S.project(weights) for view, weights in zip(views, self.predictor)], axis=0)


def sample(model: Model, samples: int, seed: int = 0) -> Sample:
    """Draw one data set from a model.

    Parameters
    ----------
    model : Model
        The true model.
    samples : int
        The number of samples. Each view gets ``samples / alpha`` features.
    seed : int, default 0
        Decides every random draw.

    Returns
    -------
    Sample
        ``data`` has an array of samples x features for each view, with NaN for a missing entry. ``w`` has each
        view's true loadings, and ``v`` the true scores as samples x views. ``outcome`` is None unless the model
        has one.

    Examples
    --------
    >>> cospike.sample(model, samples=400).data[0].shape
    (400, 100)
    """
    samples = checked_whole("samples", samples, 2)
    features = checked_model(model).features(samples)
    if min(features) < 2:
        raise InputError(f"samples: {samples} leave a view with {min(features)} features at its alpha; 2 is the least")
    check_memory(4e-6 * samples * sum(features), "this sample")
    instance = Instance.draw(model, samples, np.random.default_rng(checked_whole("seed", seed, 0)))
    return Sample([instance.entries(z) for z in range(len(features))], instance.w, instance.v, instance.outcome)


def estimate(
    method: str | Estimator,
    data: Sequence[Any],
    model: Model,
    seed: int = 0,
    *,
    outcome: Any = None,
    max_iterations: int = MAX_ITERATIONS,
    options: dict[str, Any] | None = None,
) -> Found:
    """Run one of cospike's estimators on data that are taken to follow a model.

    If you do not know the model of your data, use `MultiViewAMP`.

    Parameters
    ----------
    method : str or Estimator
        The estimator's name, such as ``amp`` or ``pls_svd``, or one of your own.
    data : list of arrays
        The views, each samples x features. Their shapes and their NaNs stand in for the model's ``alpha``,
        ``missing`` and ``absent``. Nothing is centred or scaled.
    model : Model
        What the estimator is told.
    seed : int, default 0
        Decides every random draw.
    outcome : array, optional
        If the model has an outcome, its standardised value for each sample, or NaN where it is not known.
    max_iterations : int, default 200
        The most steps that the estimator may take.
    options : dict, optional
        Those of the estimator, such as ``{"penalty": 1}`` for ``ridge_cca``.

    Returns
    -------
    Found
        ``w`` has each view's loadings, ``v`` the scores as samples x views, and ``converged`` and
        ``iterations`` tell how the run ended. With an outcome, ``predict(data)`` gives that for new samples.

    Examples
    --------
    >>> truth = cospike.sample(model, samples=400)
    >>> found = cospike.estimate("amp", truth.data, model)
    >>> found.converged, found.v.shape
    (True, (400, 2))
    """
    rng = np.random.default_rng(checked_whole("seed", seed, 0))
    max_iterations = checked_whole("max_iterations", max_iterations, 1)
    arrays = _arrays(data, checked_model(model))
    estimator = _estimator(method, model, arrays)
    options = checked_options(estimator, method if isinstance(method, str) else estimator.look.label, options or {})
    rows = [_present(array) if estimator.absent else None for array in arrays]
    observed = Arrays(_with_missing_as_in(arrays, model, rows), arrays, rows)
    for z, name in enumerate(model.views):
        _warn_of_misfit(name, observed, z, estimator)
    told = estimator.belief(observed.model)
    views = show_stored(observed, estimator, told)
    found = solve(
        estimator, Problem(views, told, rng, max_iterations, _outcome(outcome, model, len(arrays[0])), options=options)
    )
    return Found(
        found.w,
        found.v,
        found.iterations,
        found.converged,
        estimator.belief(model),
        estimator.uses_model,
        weights=found.weights,
        readout=found.readout,
        predictor=found.predictor,
        eigenvalue=found.eigenvalue,
    )


def _outcome(outcome: Any, model: core.Model, samples: int) -> Array | None:
    if (outcome is None) != (model.outcome is None):
        raise InputError("outcome: give it if the model has an `outcome`, and only then")
    if outcome is None:
        return None
    y = np.asarray(outcome)
    if y.shape != (samples,) or y.dtype.kind not in "fiu" or np.isinf(y).any():
        raise InputError(f"outcome: must hold a number or NaN for each of the {samples} samples")
    known = y[~np.isnan(y)]
    slack = 0.1 + 5 / np.sqrt(max(len(known), 1))
    if len(known) and max(abs(known.mean()), abs(np.sqrt(np.mean(known**2)) - 1)) > slack:
        raise InputError("outcome: the model's has mean 0 and variance 1; standardise yours")
    return y.astype(float)


def _estimator(method: Any, model: core.Model, arrays: list[Array]) -> Estimator:
    if isinstance(method, Estimator):
        estimator, method = method, method.look.label
    elif (own := plugged_in([str(method)])) or method in names():
        estimator = describe(method, own)
    else:
        raise InputError(f"method: must be one of {', '.join(names())}, got {method!r}")
    if estimator.informed:
        raise InputError(f"method: {method} starts from the planted factors, so it runs in cospike.simulate only")
    if reason := estimator.objection(model):
        raise InputError(f"method: {method} {reason}")
    if model.further:
        raise InputError("model: with `further` the factors need telling apart; use cospike.simulate, or MultiViewAMP")
    if estimator.inverts_covariance and any(samples <= features for samples, features in map(np.shape, arrays)):
        raise InputError(f"method: {method} needs more samples than features in every view")
    return estimator


def _arrays(data: Any, model: core.Model, least: int = 2) -> list[Array]:
    if isinstance(data, dict) and data.keys() == model.views.keys():
        data = [data[name] for name in model.views]
    if not isinstance(data, list | tuple) or len(data) != len(model.views):
        raise InputError(f"data: must be a list with an array for each of the views {', '.join(model.views)}")
    labelled = [view.index for view in data if hasattr(view, "columns")]
    if not all(index.equals(labelled[0]) for index in labelled):
        raise InputError("data: rows are matched by position, but the tables' indexes differ; align them first")
    arrays = [np.ma.filled(view.astype(float), np.nan) if np.ma.isMA(view) else np.asarray(view) for view in data]
    for name, array in zip(model.views, arrays):
        if array.ndim != 2 or min(array.shape) < least or array.dtype.kind not in "fiub":
            raise InputError(f"data: view {name} must be a dense array of numbers, samples x features")
        if np.isinf(array).any() or np.isnan(array).all():
            raise InputError(f"data: view {name} must hold finite numbers, with NaN for a missing entry")
    if len(lengths := {len(array) for array in arrays}) > 1:
        raise InputError(f"data: all views need a row for each sample, but they have {sorted(lengths)} rows")
    return arrays


def _present(array: Array) -> Array | None:
    """The rows that hold a value; None if all do."""
    is_absent = np.asarray(np.isnan(array).all(axis=1))
    return ~is_absent if is_absent.any() else None


def _with_missing_as_in(arrays: list[Array], model: core.Model, rows: Sequence[Array | None] = ()) -> core.Model:
    """The model with the arrays' share of missing cells, counted in the `rows` that are present."""
    keys = model.model_dump(by_alias=True)
    for view, array, present in zip_longest(keys["views"].values(), arrays, rows):
        view["channel"]["missing"] = float(np.isnan(array if present is None else array[present]).mean())
        view["absent"] = 0.0 if present is None or model.outcome or model.further else 1 - float(present.mean())
    with explained("data"):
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
    count /= observed.model.noises[z].eigenvalues(features)[0]  # correlated entries tell less
    is_off_centre = abs(mean) > 5 * np.sqrt((1 + signal) / count) + signal / 2 + 0.5 / np.sqrt(min(samples, features))
    slack = 0.1 + 10 / np.sqrt(count)
    is_off_scale = not 1 - slack < square < 1 + slack + 3 * signal
    if is_off_centre or (is_off_scale and estimator.uses_model):
        found = f"its score has mean {mean:.2g} and mean square {square:.2g}, not 0 and about {1 + signal:.2g}"
        remedy = "Centre and scale it, correct the channel, or let MultiViewAMP learn the parameters."
        warnings.warn(f"view {name} does not follow the model's channel: {found}. {remedy}", stacklevel=3)
