"""Solve state evolution, the free energy and the spectral limits at one grid point."""

from cospike.runs.job import Job
from cospike.study import tables
from cospike.study.predict import predict
from cospike.study.sweep import Setting


def run(job: Job) -> None:
    tables.write(job.outputs[0], predict(job.settings["value"], Setting(**job.settings["setting"])))
