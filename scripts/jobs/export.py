"""Write one instance's matrices and planted factors, for use in other tools."""

from cospike.runs.job import Job
from cospike.study import point
from cospike.study.point import Draws


def run(job: Job) -> None:
    instances = Draws(**job.settings["draws"]).load(job.inputs[0])
    point.export(instances[job.settings["replicate"]], job.outputs[0])
