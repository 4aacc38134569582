"""Build the project's manuscript."""

from cospike.runs import manuscript
from cospike.runs.job import Job


def run(job: Job) -> None:
    numbers_file, *_ = job.inputs
    manuscript.build(job.project / "paper", numbers_file.parent, job.outputs[0])
