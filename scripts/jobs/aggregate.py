"""Join the tables of an experiment's grid points."""

from cospike.runs.job import Job
from cospike.study import tables


def run(job: Job) -> None:
    tables.concatenate(job.outputs[0], job.inputs)
