"""Find an experiment's thresholds, and its theory on a fine grid."""

from cospike.runs.job import Job
from cospike.study import predict, tables
from cospike.study.own_methods import from_sources
from cospike.study.sweep import Family


def run(job: Job) -> None:
    thresholds_file, curves_file = job.outputs
    family, (low, high) = Family(**job.settings["family"]), job.settings["span"]
    own = from_sources(job.settings["theories"])
    marks = predict.thresholds(family, low, high, own)
    tables.write(thresholds_file, predict.threshold_rows(marks), columns=["name", "value"])
    tables.write(curves_file, predict.curves(family, low, high, marks, own))
