"""Fig. S1b: one run of AMP from a negative overlap, step by step."""

import numpy as np

from cospike.data.instance import Instance
from cospike.estimators.amp import State, amp
from cospike.estimators.registry import describe
from cospike.study.run import Run
from cospike.study.simulate import cosine, pose
from cospike.study.tables import Row


def trajectory(instance: Instance, run: Run, overlap: float, steps: int) -> list[Row]:
    """AMP's signed cosines in the first view, from a random start on the Nishimori line with M_w = `overlap`."""
    problem = pose(instance, run, describe(run.estimator))
    spreads = np.sqrt(abs(overlap) * (1 - abs(overlap)) * instance.model.variance_w)
    planted = [noise.to_eigenbasis(w) for noise, w in zip(instance.model.noises, instance.w)]
    start = [overlap * w + spread * problem.rng.standard_normal(len(w)) for w, spread in zip(planted, spreads)]

    def cosines(state: State) -> Row:
        return {"cs_w": cosine(state.w[0], planted[0]), "cs_v": cosine(state.v[:, 0], instance.v[:, 0])}

    states = amp(problem.views, problem.model, start, steps, tolerance=0, record=cosines).trajectory
    return [{"step": step, **row} for step, row in enumerate(states)]
