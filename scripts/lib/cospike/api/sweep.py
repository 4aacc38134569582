"""`cospike.simulate`: an experiment of the workflow, run in this process."""

from collections.abc import Sequence
from functools import cached_property
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from cospike.api.estimators import named_estimators
from cospike.api.model import Model, check_memory, checked_model, checked_whole, explained
from cospike.errors import InputError
from cospike.estimators.registry import OWN_LOOK, Look
from cospike.model.spec import Array
from cospike.progress import progress
from cospike.runs import costs
from cospike.study import predict
from cospike.study import simulate as runner
from cospike.study.experiment import Experiment
from cospike.study.own_methods import Method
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
        own = self.experiment.own_theories
        return pd.DataFrame(row for value, setting in points for row in predict.predict(value, setting, own))

    @cached_property
    def thresholds(self) -> dict[str, float]:
        return predict.thresholds(self.experiment.family, *self._span, self.experiment.own_theories)

    @cached_property
    def curves(self) -> pd.DataFrame:
        experiment = self.experiment
        return pd.DataFrame(predict.curves(experiment.family, *self._span, self.thresholds, experiment.own_theories))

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
        Each is a name, an `Estimator` or a function of your own, or ``{"its name": either}``. A function gets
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
    names, own = named_estimators(estimators)
    sizes = {"samples": samples, "entries": entries, "replicates": replicates, "max_iterations": max_iterations}
    if sweep is None:
        name, view = next(iter(checked_model(model).views.items()))
        sweep = {"parameter": "lambda", "view": name, "values": [view.strength]}
    with explained():
        keys = {"assumed": assumed, "sweep": sweep, "estimators": names, "methods": own, **sizes}
        experiment = Experiment(model=checked_model(model), **keys)
    experiment.check_names()
    runs = [(value, experiment.run(value, name, matrices == "implicit")) for value, name in experiment.runs()]
    for value, run in runs:
        check_memory(costs.memory_mb(run, *experiment.shape(value), 1), run.estimator)

    rows = []
    jobs = [(value, run, replicate) for value, run in runs for replicate in range(experiment.replicates)]
    with threadpool_limits(1):  # as in the workflow: the rounding depends on the number of threads
        for value, run, replicate in progress(jobs, "simulate"):
            instance = experiment.draws(value, seed).instance(replicate)
            point = runner.Point(experiment.sweep.parameter, value, replicate)
            rows += runner.simulate(point, instance, run)
    # A plain function is needed no longer, and would keep the result from being pickled.
    methods = {name: Method() if one.look == Look(name, *OWN_LOOK) else one for name, one in own.items()}
    return Simulation(Experiment(model=model, **keys | {"methods": methods}), pd.DataFrame(rows))
