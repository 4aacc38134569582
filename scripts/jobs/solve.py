"""Solve state evolution, the free energy and the spectral limits at one grid point."""

from cospike.runs.job import Job
from cospike.study import tables
from cospike.study.own_methods import from_sources
from cospike.study.predict import predict
from cospike.study.sweep import Setting


def run(job: Job) -> None:
    setting, own = Setting(**job.settings["setting"]), from_sources(job.settings["theories"])
    tables.write(job.outputs[0], predict(job.settings["value"], setting, own))
