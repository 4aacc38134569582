"""Run one estimator on every replicate of one grid point."""

from cospike.runs.job import Job
from cospike.study import tables
from cospike.study.point import Draws
from cospike.study.run import Run
from cospike.study.simulate import Point, simulate


def run(job: Job) -> None:
    draws, method = Draws(**job.settings["draws"]), Run(**job.settings["run"])
    rows = []
    for replicate, instance in enumerate(draws.load(job.inputs[0])):
        rows += simulate(Point(job.settings["parameter"], draws.value, replicate), instance, method)
    tables.write(job.outputs[0], rows)
