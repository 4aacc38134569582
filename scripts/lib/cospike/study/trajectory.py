"""One run of AMP, step by step."""

import numpy as np
import pandas as pd

from cospike.estimators.amp import State, amp
from cospike.study.results import Results
from cospike.study.simulate import cosine, pose
from cospike.study.tables import Row


def amp_trajectory(results: Results, overlap: float, steps: int) -> pd.DataFrame:
    """Follow one run of AMP on the first draw of an experiment's first point.

    Parameters
    ----------
    results : Results
        The experiment, of which only ``experiment.json`` is read.
    overlap : float
        The random start has this ``cs2_w``. If it is negative, the start points away from the truth.
    steps : int
        The number of steps.

    Returns
    -------
    pandas.DataFrame
        For each ``step``, the signed cosines ``cs_w`` and ``cs_v`` in the first view.

    Examples
    --------
    >>> amp_trajectory(Results(results / "mine"), 0.1, steps=3).step.tolist()
    [0, 1, 2, 3]
    """
    experiment, record = results.experiment, results.record
    value = min(experiment.settings)
    instance = experiment.draws(value, record.get("seed", 0)).instance(0)
    run = experiment.run(value, "amp", record.get("matrices") != "stored")
    problem = pose(instance, run, run.described)
    spreads = np.sqrt(abs(overlap) * (1 - abs(overlap)) * instance.model.mean_square_w)
    planted = [noise.to_eigenbasis(w) for noise, w in zip(instance.model.noises, instance.w)]
    start = [overlap * w + spread * problem.rng.standard_normal(len(w)) for w, spread in zip(planted, spreads)]

    def cosines(state: State) -> Row:
        return {"cs_w": cosine(state.w[0], planted[0]), "cs_v": cosine(state.v[:, 0], instance.v[:, 0])}

    states = amp(problem.views, problem.model, start, steps, tolerance=0, record=cosines).trajectory
    return pd.DataFrame({"step": step, **row} for step, row in enumerate(states))
