"""Join the tables of an experiment's points, or of its cells with their coordinates."""

from cospike.runs.job import Job
from cospike.study import tables


def run(job: Job) -> None:
    tables.concatenate(
        job.outputs[0], job.inputs or job.tables, job.settings.get("leads", ()), job.settings.get("columns", ())
    )
