"""`cospike.simulate`: an experiment of the workflow, run in this process."""

from collections.abc import Callable, Sequence
from functools import cached_property
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from cospike.api.estimators import named_estimators
from cospike.api.model import Model, check_memory, checked_model, checked_whole, explained
from cospike.errors import InputError
from cospike.estimators.registry import OWN_SUMMARY
from cospike.model.spec import Array
from cospike.progress import progress
from cospike.runs import costs
from cospike.study import predict, tables
from cospike.study import simulate as runner
from cospike.study.experiment import Experiment
from cospike.study.own_methods import Method
from cospike.study.results import Tables
from cospike.study.tables import Row


class Simulation(Tables):
    """What `simulate` returns.

    Attributes
    ----------
    simulation : pandas.DataFrame
        A row for each swept value, replicate, estimator and view.
    theory, curves : pandas.DataFrame
        Each method's limit at the swept values, and on a fine grid.
    thresholds : dict or pandas.DataFrame
        As `thresholds` gives them. With a grid they are a table, and all tables have a column for each axis.
        The methods of `Results` work here too.

    Examples
    --------
    >>> cospike.simulate(model, samples=400).theory.method.iloc[0]
    'amp'
    """

    def __init__(self, experiment: Experiment, simulation: pd.DataFrame) -> None:
        self._experiment, self._simulation = experiment, simulation

    @property
    def experiment(self) -> Experiment:
        return self._experiment

    @property
    def simulation(self) -> pd.DataFrame:
        return self._simulation

    @cached_property
    def theory(self) -> pd.DataFrame:
        return self._by_cell("theory", lambda name, cell: predict.along(cell.family, cell.settings, cell.own_theories))

    @cached_property
    def thresholds(self) -> Any:
        if not self.experiment.grid:
            return self._marks[""]
        table = self._by_cell("thresholds", lambda name, cell: predict.threshold_rows(self._marks[name]))
        return table.reindex(columns=[*(axis.column for axis in self.experiment.grid), "name", "value"])

    @cached_property
    def curves(self) -> pd.DataFrame:
        if self.experiment.is_a_diagram:
            return self.theory

        def rows_of(name: str, cell: Experiment) -> list[Row]:
            return predict.curves(cell.family, *cell.span, self._marks[name], cell.own_theories)

        return self._by_cell("curves", rows_of)

    @cached_property
    def _marks(self) -> dict[str, dict[str, float]]:
        cells = {name: cell.experiment for name, cell in self.experiment.cells.items()}
        return {name: predict.thresholds(cell.family, *cell.span, cell.own_theories) for name, cell in cells.items()}

    def _by_cell(self, title: str, rows_of: Callable[[str, Experiment], list[Row]]) -> pd.DataFrame:
        cells = progress(self.experiment.cells.items(), title)
        return pd.DataFrame(place | row for name, (place, cell) in cells for row in rows_of(name, cell))

    def plot(self, axes: Any = None) -> Array:
        """Draw the simulations on their theory, as the workflow's summary does.

        Parameters
        ----------
        axes : array of matplotlib axes, optional
            As many as this returns. By default they are made in a new pyplot figure.

        Returns
        -------
        array of matplotlib axes
            A row for each view, or for each heat map's place in the grid.

        Examples
        --------
        >>> cospike.simulate(model, samples=400).plot().shape
        (2, 2)
        """
        from cospike.plotting import style, summary  # slow to import

        shape = summary.shape(self)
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
        means = {name: self.mean(name, quantity) for name in self.simulation.estimator.unique()}
        means["Bayes limit"] = self.theory[self.theory.method == "bayes"].groupby(self._point)[quantity].mean()
        table = pd.DataFrame(means).rename_axis(columns=f"mean {quantity}")
        return table.rename_axis(index=[*self._point[:-1], self.experiment.sweep.parameter]).round(3)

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
    grid: Sequence[dict[str, Any]] = (),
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
        ``{"its name": {"source": function or name, "options": {...}}}`` gives it options. With an empty list
        there is only the theory, which needs no size.
    seed : int, default 0
        Decides every random draw.
    grid : list of dict, optional
        Further axes, in each cell of which the sweep runs: a ``parameter`` with its ``values``, or ``cases``.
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
    names, own, options = named_estimators(estimators)
    sizes = {"samples": samples, "entries": entries, "replicates": replicates, "max_iterations": max_iterations}
    if sweep is None:
        name, view = next(iter(checked_model(model).views.items()))
        sweep = {"parameter": "lambda", "view": name, "values": [view.strength]}
    with explained():
        keys: dict[str, Any] = {
            "assumed": assumed,
            "sweep": sweep,
            "estimators": names,
            "methods": own,
            "options": options,
            **sizes,
        }
        keys["grid"] = list(grid) if isinstance(grid, tuple) else grid
        experiment = Experiment(model=checked_model(model), **keys)
    experiment.check_names()
    runs = [
        (cell, value, cell.experiment.run(value, name, matrices == "implicit"))
        for cell in experiment.cells.values()
        for value, name in cell.experiment.runs()
    ]
    for cell, value, run in runs:
        check_memory(costs.memory_mb(run, *cell.experiment.shape(value), 1), run.estimator)

    rows = []
    jobs = [
        (cell, value, run, replicate) for cell, value, run in runs for replicate in range(cell.experiment.replicates)
    ]
    with threadpool_limits(1):  # as in the workflow: the rounding depends on the number of threads
        for cell, value, run, replicate in progress(jobs, "simulate"):
            instance = cell.experiment.draws(value, seed).instance(replicate)
            point = runner.Point(experiment.sweep.parameter, value, replicate)
            rows += [cell.coordinates | row | cell.coordinates for row in runner.simulate(point, instance, run)]
    simulation = pd.DataFrame(
        rows, columns=None if rows else [*(x.column for x in experiment.grid), *tables.SIMULATION]
    )
    # A plain function is needed no longer, and would keep the result from being pickled.
    methods = {name: Method() if one.summary == OWN_SUMMARY else one for name, one in own.items()}
    return Simulation(Experiment(model=model, **keys | {"methods": methods}), simulation)
