"""Collect the numbers that `check` compares."""

from cospike.claims.reference import key_numbers
from cospike.runs.job import Job
from cospike.study import tables


def run(job: Job) -> None:
    folders = list(dict.fromkeys(table.parent for table in job.tables))
    tables.write(job.outputs[0], key_numbers(folders).to_dict("records"))
