"""`cospike.simulate`: an experiment of the workflow, run in this process."""

import re
from collections.abc import Sequence
from functools import cached_property
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from cospike.api.model import Model, check_memory, checked_model, checked_whole, explained
from cospike.errors import InputError
from cospike.estimators.registry import Estimator
from cospike.model.spec import Array
from cospike.progress import progress
from cospike.runs import costs
from cospike.study import own_methods, predict
from cospike.study import simulate as runner
from cospike.study.experiment import Experiment
from cospike.study.results import Tables


class Simulation(Tables):
    """What `simulate` returns.

    Attributes
    ----------
    simulation : pandas.DataFrame
        A row for each swept value, replicate, estimator and view.
    theory, curves : pandas.DataFrame
        Each method's limit at the swept values, and on a fine grid.
    thresholds : dict
        As `thresholds` gives them.

    Examples
    --------
    >>> cospike.simulate(model, samples=400).theory.method.iloc[0]
    'amp'
    """

    def __init__(self, experiment: Experiment, simulation: pd.DataFrame) -> None:
        self._experiment, self._simulation = experiment, simulation
        self._span = (min(experiment.settings), max(experiment.settings))

    @property
    def experiment(self) -> Experiment:
        return self._experiment

    @property
    def simulation(self) -> pd.DataFrame:
        return self._simulation

    @cached_property
    def theory(self) -> pd.DataFrame:
        points = progress(self.experiment.settings.items(), "theory")
        return pd.DataFrame(row for value, setting in points for row in predict.predict(value, setting))

    @cached_property
    def thresholds(self) -> dict[str, float]:
        return predict.thresholds(self.experiment.family, *self._span)

    @cached_property
    def curves(self) -> pd.DataFrame:
        return pd.DataFrame(predict.curves(self.experiment.family, *self._span, self.thresholds))

    def plot(self, axes: Any = None) -> Array:
        """Draw the simulations on their theory, as the workflow's summary does.

        Parameters
        ----------
        axes : array of matplotlib axes, optional
            A row for each view. By default they are made in a new pyplot figure.

        Returns
        -------
        array of matplotlib axes
            A row for each view.

        Examples
        --------
        >>> cospike.simulate(model, samples=400).plot().shape
        (2, 2)
        """
        from cospike.plotting import style, summary  # slow to import

        shape = summary.grid(self)
        if axes is not None and np.size(axes) != np.prod(shape):
            raise InputError(f"axes: needs {shape[0]} x {shape[1]} of them, a row for each view; got {np.size(axes)}")
        if axes is not None:
            summary.draw_panels(np.reshape(axes, shape), self)
            return np.reshape(axes, shape)
        import matplotlib.pyplot as plt

        with plt.style.context(style.STYLE_SHEET):
            return summary.draw(plt.figure(), self)

    def _means(self) -> pd.DataFrame:
        quantity = "r2_outcome" if self.experiment.model.outcome else "cs2_w"
        means = self.simulation.pivot_table(quantity, "value", "estimator", sort=False)
        means["Bayes limit"] = self.theory[self.theory.method == "bayes"].groupby("value")[quantity].mean()
        return means.rename_axis(index=self.experiment.sweep.parameter, columns=f"mean {quantity}").round(3)

    def __repr__(self) -> str:
        return "\n".join([self._means().to_string(), *self.remarks()])

    def _repr_html_(self) -> str:
        return self._means().to_html() + "".join(f"<p>{escape(text)}</p>" for text in self.remarks())


def simulate(
    model: Model,
    sweep: dict[str, Any] | None = None,
    samples: int | None = None,
    replicates: int = 1,
    estimators: Sequence[Any] = ("amp",),
    seed: int = 0,
    *,
    entries: int | None = None,
    assumed: dict[str, Any] | None = None,
    matrices: str = "implicit",
    max_iterations: int | None = None,
) -> Simulation:
    """Run estimators on data that are drawn from a model, and score them against the truth.

    The arguments are an experiment's keys, and for the same seed the numbers are those of the workflow.

    Parameters
    ----------
    model : Model
        The true model.
    sweep : dict, optional
        The ``parameter`` that varies, and its ``values``. Without it, the model runs as it is.
    samples : int
        The number of samples in each draw.
    replicates : int, default 1
        The number of draws at each value.
    estimators : list, default ["amp"]
        Each is one of our names, a function of your own, or ``{"its name": function}``. Such a function gets
        the list of views, and returns their loadings and their scores, as two lists of vectors.
    seed : int, default 0
        Decides every random draw.
    entries : int, optional
        In place of `samples`: the number of samples times the mean number of features.
    assumed : dict, optional
        The keys of the model in which the estimators' belief differs from the truth.
    matrices : {"implicit", "stored"}, default "implicit"
        Implicit noise has the same law as stored noise, and needs far less time and memory.
    max_iterations : int, optional
        The most steps of an estimator. By default it is 200, or fewer where the memory would not last.

    Returns
    -------
    Simulation
        The tables of the runs and of the theory, and a plot of both.

    Examples
    --------
    >>> result = cospike.simulate(model, {"parameter": "sigma", "values": [1, 2]}, samples=400)
    >>> result.simulation[["value", "view"]].values.tolist()
    [[1.0, 'X'], [1.0, 'Y'], [2.0, 'X'], [2.0, 'Y']]
    """
    seed = checked_whole("seed", seed, 0)
    if matrices not in ("implicit", "stored"):
        raise InputError(f"matrices: must be 'implicit' or 'stored', got {matrices!r}")
    names, own = _named(estimators)
    sizes = {"samples": samples, "entries": entries, "replicates": replicates, "max_iterations": max_iterations}
    if sweep is None:
        name, view = next(iter(checked_model(model).views.items()))
        sweep = {"parameter": "lambda", "view": name, "values": [view.strength]}
    with explained():
        experiment = Experiment(model=checked_model(model), assumed=assumed, sweep=sweep, estimators=names, **sizes)
    experiment.check_names(own)
    runs = []
    for value, name in experiment.runs():
        may_be_implicit = matrices == "implicit" and name not in own
        runs.append((value, experiment.run(value, name, may_be_implicit)))
    for value, run in runs:
        check_memory(costs.memory_mb(run, *experiment.shape(value), 1), run.estimator)

    rows = []
    jobs = [(value, run, replicate) for value, run in runs for replicate in range(experiment.replicates)]
    with threadpool_limits(1):  # as in the workflow: the rounding depends on the number of threads
        for value, run, replicate in progress(jobs, "simulate"):
            instance = experiment.draws(value, seed).instance(replicate)
            point = runner.Point(experiment.sweep.parameter, value, replicate)
            rows += runner.simulate(point, instance, run, own.get(run.estimator))
    return Simulation(experiment, pd.DataFrame(rows))


def _named(estimators: Any) -> tuple[list[Any], dict[str, Estimator]]:
    """The names of all estimators, and the user's own among them."""
    if not isinstance(estimators, list | tuple):
        raise InputError(f"estimators: must be a list of names and functions, such as ['amp'], got {estimators!r}")
    names, own = [], {}
    for entry in estimators:
        if callable(entry):
            entry = {re.sub(r"\W", "", getattr(entry, "__name__", "own"), flags=re.ASCII).strip("_") or "own": entry}
        if not isinstance(entry, dict):
            names.append(entry)
            continue
        for name, function in entry.items():
            if not callable(function):
                raise InputError(f"estimators: {name!r} must be a function, got {function!r}")
            if name in own or own_methods.is_taken(str(name)):
                raise InputError(f"estimators: the name {name!r} is taken; pass {{'another_name': function}}")
            names.append(name)
            own[name] = own_methods.as_estimator(name, function)
    return names, own
