"""Compare a run's numbers with the committed ones."""

import sys
from pathlib import Path

from cospike.claims.reference import differences
from cospike.files import write_text
from cospike.study.results import read_table

reference_file, run_file, matrices, output = sys.argv[1:]
reference = read_table(Path(reference_file))
if matrices == "stored":  # other noise than the reference run's; the claims hold these runs against the theory
    reference = reference[reference.table != "simulation"]
if len(faults := differences(reference, read_table(Path(run_file)))):
    table = faults.to_string(index=False, na_rep="absent")
    sys.exit(f"{len(faults)} of {len(reference)} numbers differ from {reference_file}:\n{table}")
message = f"All {len(reference)} numbers agree with the reference."
print(message)
write_text(output, f"{message}\n")
