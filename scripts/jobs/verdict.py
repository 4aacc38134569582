"""Fail if a claim has failed. A job of its own, as Snakemake deletes the output of a job that fails."""

import csv
import sys

from cospike.files import write_text
from cospike.runs.job import Job
from cospike.study import tables


def run(job: Job) -> None:
    (table,) = job.inputs
    rows = list(csv.DictReader(table.read_text(encoding="utf-8").splitlines()))
    if failed := [row for row in rows if row["verdict"] == "failed"]:
        sys.exit(f"{len(failed)} of {len(rows)} claims in {table} failed:\n{tables.markdown(failed)}")
    write_text(job.outputs[0], f"None of {len(rows)} claims failed.\n")
