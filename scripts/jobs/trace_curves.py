"""Find an experiment's thresholds, and its theory on a fine grid."""

from cospike.estimators.registry import plugged_in
from cospike.runs.job import Job
from cospike.study import predict, tables
from cospike.study.sweep import Family


def run(job: Job) -> None:
    thresholds_file, curves_file = job.outputs
    family, (low, high) = Family(**job.settings["family"]), job.settings["span"]
    own = plugged_in(job.settings["theories"])
    marks = predict.thresholds(family, low, high, own)
    rows = [{"name": name, "value": float(f"{value:.8g}")} for name, value in marks.items()]
    tables.write(thresholds_file, rows, columns=["name", "value"])
    tables.write(curves_file, predict.curves(family, low, high, marks, own))
