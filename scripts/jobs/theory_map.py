"""Compute one table of `cospike.study.maps`, from a model if it takes one."""

from cospike.model.model import Model
from cospike.runs.job import Job
from cospike.study import maps, tables


def run(job: Job) -> None:
    models = map(Model.model_validate, job.settings["models"])
    tables.write(job.outputs[0], getattr(maps, job.settings["map"])(*models))
