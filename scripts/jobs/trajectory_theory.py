"""Follow both state evolutions from a negative overlap."""

from cospike.model.model import Model
from cospike.runs.job import Job
from cospike.study import maps, tables


def run(job: Job) -> None:
    tables.write(job.outputs[0], maps.trajectories(Model(**job.settings["model"]), **job.settings["course"]))
