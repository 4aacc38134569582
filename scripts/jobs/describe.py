"""Store an experiment's definition beside its tables."""

from cospike.files import FORMAT, write_json
from cospike.runs.job import Job


def run(job: Job) -> None:
    (output,) = job.outputs
    write_json(output, {"format": FORMAT, **job.settings})
    for note in job.settings["notes"]:
        print(f"{output.parent.name}: {note}")
