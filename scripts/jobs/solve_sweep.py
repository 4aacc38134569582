"""All the theory of one cell of a grid, or of an experiment of theory alone. A job for each point would cost more."""

from cospike.runs.job import Job
from cospike.study import predict, tables
from cospike.study.own_methods import from_sources
from cospike.study.sweep import Family


def run(job: Job) -> None:
    theory_file, thresholds_file, curves_file = job.outputs
    family, (low, high) = Family(**job.settings["family"]), job.settings["span"]
    own = from_sources(job.settings["theories"])
    theory, marks = predict.along(family, job.settings["values"], own), predict.thresholds(family, low, high, own)
    tables.write(theory_file, theory)
    tables.write(thresholds_file, predict.threshold_rows(marks), columns=["name", "value"])
    tables.write(curves_file, theory if job.settings["is_a_diagram"] else predict.curves(family, low, high, marks, own))
