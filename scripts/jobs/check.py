"""Compare a run's numbers with the committed ones."""

import sys

from cospike.claims.reference import differences
from cospike.files import write_text
from cospike.runs.job import Job
from cospike.study.results import read_table


def run(job: Job) -> None:
    reference_file = job.project / job.settings["reference"]
    reference = read_table(reference_file)
    if job.settings["matrices"] == "stored":  # other noise than the reference run's; the claims hold it to the theory
        reference = reference[reference.table != "simulation"]
    if len(faults := differences(reference, read_table(job.inputs[0]))):
        table = faults.to_string(index=False, na_rep="absent")
        sys.exit(f"{len(faults)} of {len(reference)} numbers differ from {reference_file}:\n{table}")
    message = f"All {len(reference)} numbers agree with the reference."
    print(message)
    write_text(job.outputs[0], f"{message}\n")
