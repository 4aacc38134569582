"""Solve state evolution, the free energy and the spectral limits at one grid point."""

from cospike.estimators.registry import plugged_in
from cospike.runs.job import Job
from cospike.study import tables
from cospike.study.predict import predict
from cospike.study.sweep import Setting


def run(job: Job) -> None:
    setting, own = Setting(**job.settings["setting"]), plugged_in(job.settings["theories"])
    tables.write(job.outputs[0], predict(job.settings["value"], setting, own))
