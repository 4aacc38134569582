"""Hold the simulations to their theory, and run the scripts of `scripts/claims/`. Writes the claims and the numbers."""

from collections import defaultdict

import pandas as pd

from cospike.claims import pages
from cospike.claims.agreement import agreement
from cospike.claims.latex import numbers_tex
from cospike.claims.verdicts import Claim, Named
from cospike.errors import InputError
from cospike.files import write_text
from cospike.runs.job import Job
from cospike.study.grid import cell_name
from cospike.study.results import Results


def run(job: Job) -> None:
    csv_file, page, numbers_file = job.outputs
    numbers = [Named(f"caption/{name}", caption) for name, caption in job.settings["captions"].items()]
    for name in job.settings["experiments"]:
        for row in pd.read_csv(job.results / name / "thresholds.csv", dtype=str, na_filter=False).to_dict("records"):
            key, value = row.pop("name"), row.pop("value")
            numbers.append(Named("/".join(filter(None, [name, cell_name(row), key])), float(value)))

    statements: dict[str, list[Claim]] = defaultdict(list)
    expected = "expected"
    for script in job.settings["scripts"]:
        names = job.run_script(script, "claims")
        expected = names.get("EXPECTED", expected)
        for item in names["claims"](job.results) or ():
            if isinstance(item, Claim):
                statements[names.get("HEADING", "Our statements")].append(item)
            elif isinstance(item, Named):
                numbers.append(item)
            else:
                raise InputError(f"{script}: claims must yield what near, above or named return, not {item!r:.60}")

    curves = [curve for name in job.settings["held"] for curve in agreement(name, Results(job.results / name))]
    write_text(numbers_file, numbers_tex(numbers))
    pages.write(statements, curves, expected, csv_file, page)
