"""Draw the planted factors and the noise seeds of one grid point."""

from cospike.runs.job import Job
from cospike.study.point import Draws


def run(job: Job) -> None:
    Draws(**job.settings["draws"]).save(job.outputs[0])
