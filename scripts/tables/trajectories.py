"""Fig. S1b: the signed cosines in the first view from a negative overlap, for AMP and under both rules for Q."""

from pathlib import Path

import pandas as pd

import cospike
from cospike.study.results import Results
from cospike.study.trajectory import amp_trajectory

READS = ["trajectory/experiment.json"]
MEMORY_MB = 1200
"""With stored matrices."""
STEPS = 16


def table(results: Path) -> pd.DataFrame:
    study = Results(results / "trajectory")
    value = min(study.experiment.settings)
    model, (_, features) = study.experiment.settings[value].model, study.experiment.shape(value)
    # About seven standard deviations of a chance overlap below zero, so that no draw decides its sign.
    start = -min(0.25, 50 / min(features))
    courses = {"amp": amp_trajectory(study, start, STEPS)}
    for rule in ("symmetric", "asymmetric"):
        steps = cospike.trajectory(model, start, STEPS, symmetric=rule == "symmetric")
        courses[rule] = steps.drop_duplicates("step")[["step", "cs_w", "cs_v"]]
    return pd.concat(course.assign(rule=rule) for rule, course in courses.items())
