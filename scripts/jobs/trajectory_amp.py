"""Follow one run of AMP from a negative overlap."""

from cospike.runs.job import Job
from cospike.study import tables
from cospike.study.point import Draws
from cospike.study.run import Run
from cospike.study.trajectory import trajectory


def run(job: Job) -> None:
    instance, *_ = Draws(**job.settings["draws"]).load(job.inputs[0])
    tables.write(job.outputs[0], trajectory(instance, Run(**job.settings["run"]), **job.settings["course"]))
